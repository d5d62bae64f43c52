"""Prints what `ptxas -v` says of each of our CUDA kernels: registers, spills and shared memory. It needs no GPU.

The programs are those that OpenMM's CUDA platform has NVRTC compile while it takes a few steps.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import openmm.version

HERE = Path(__file__).resolve().parent
PLUGINS = Path(openmm.version.openmm_library_path) / "plugins"
REPORT = re.compile(
    r"entry function '(\w+)'.*?(\d+) bytes stack frame, (\d+) bytes spill stores, (\d+) bytes spill loads"
    r".*?Used (\d+) registers(?:[^\n]*?(\d+) bytes smem)?",
    re.DOTALL,
)


def findPtxas():
    """Preferably the one that pip installed beside NVRTC, since an older one refuses its PTX."""
    beside = PLUGINS.parents[2] / "nvidia" / "cu13" / "bin"
    return shutil.which("ptxas", path=beside) or shutil.which("ptxas") or sys.exit("ptxas is not installed.")


def compilePrograms(precision, folder):
    """Leaves the PTX of every program in `folder`, as OpenMM's cache."""
    driver = folder / "libcuda.so.1"
    flags = ["-std=c++17", "-shared", "-fPIC", "-Wl,-soname,libcuda.so.1"]
    subprocess.run(["c++", *flags, HERE / "mock_cuda_driver.cpp", "-o", driver], check=True)
    path = os.pathsep.join([str(HERE.parent), *filter(None, [os.environ.get("PYTHONPATH")])])
    variables = {"PYTHONPATH": path, "OPENMM_CACHE_DIR": str(folder), "TMPDIR": str(folder)}
    command = [sys.executable, HERE / "on_mock_cuda.py", driver, "precision", precision]
    subprocess.run(command, env=os.environ | variables, check=True, stdout=subprocess.DEVNULL)


def ourPrograms(folder):
    """The files of PTX with a kernel that is not OpenMM's."""
    stock = set(re.findall(rb"void (\w+)\(", (PLUGINS / "libOpenMMCUDA.so").read_bytes()))
    return [file for file in folder.glob("*_64") if set(re.findall(rb"\.entry (\w+)", file.read_bytes())) - stock]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--precision", choices=["single", "mixed", "double"], default="mixed")
    parser.add_argument("--architecture", default="sm_80")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        compilePrograms(options.precision, Path(folder))
        command = [findPtxas(), "-v", f"-arch={options.architecture}", "-o", Path(folder) / "cubin"]
        logs = [subprocess.run([*command, ptx], capture_output=True, text=True) for ptx in ourPrograms(Path(folder))]
    row = "{:<28}{:>10}{:>14}{:>13}{:>8}{:>8}".format
    print(f"{options.architecture}, {options.precision} precision. All but the registers are in bytes.")
    print(row("kernel", "registers", "spill stores", "spill loads", "stack", "shared"))
    for log in logs:
        if log.returncode:
            sys.exit(log.stderr)
        for name, stack, stores, loads, registers, shared in sorted(REPORT.findall(log.stderr)):
            print(row(name, registers, stores, loads, stack, shared or 0))


if __name__ == "__main__":
    main()
