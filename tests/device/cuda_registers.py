"""Prints what `ptxas -v` says of each of our CUDA kernels: registers, spills and shared memory. It needs no GPU.

The programs are those that OpenMM's CUDA platform has NVRTC compile while it takes a few steps.
"""

import argparse
import ctypes
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import cuda_emulator
from cuda_emulator.compile_kernel import preprocess

TOOLKIT = cuda_emulator.PLUGINS.parents[2] / "nvidia" / "cu13"  # where pip puts it
REPORT = re.compile(
    r"entry function '(\w+)'.*?(\d+) bytes stack frame, (\d+) bytes spill stores, (\d+) bytes spill loads"
    r".*?Used (\d+) registers(?:[^\n]*?(\d+) bytes smem)?",
    re.DOTALL,
)


def findPtxas():
    """Preferably the one that pip installed beside NVRTC, since an older one refuses its PTX."""
    return shutil.which("ptxas", path=TOOLKIT / "bin") or shutil.which("ptxas") or sys.exit("ptxas is not installed.")


def compileWithNvrtc(source):
    """The PTX, with the options that OpenMM gives and notes in the first line."""
    beside = TOOLKIT / "lib" / "libnvrtc.so.13"
    nvrtc = ctypes.CDLL(str(beside) if beside.exists() else beside.name)
    options = [b"-arch=compute_80", *re.match(rb"(?:// Compilation Options:(.*))?", source).groups(b"")[0].split()]
    program, size = ctypes.c_void_p(), ctypes.c_size_t()
    nvrtc.nvrtcCreateProgram(ctypes.byref(program), source, None, 0, None, None)
    failed = nvrtc.nvrtcCompileProgram(program, len(options), (ctypes.c_char_p * len(options))(*options))
    getter = "nvrtcGetProgramLog" if failed else "nvrtcGetPTX"
    getattr(nvrtc, f"{getter}Size")(program, ctypes.byref(size))
    text = ctypes.create_string_buffer(size.value)
    getattr(nvrtc, getter)(program, text)
    return sys.exit(text.value.decode()) if failed else text.value.decode()


def emulatedPrograms():
    """Yields the precision and the PTX of each program of ours that has been used under the emulator."""
    files = {preprocess(file.read_text()): file for file in (cuda_emulator.build() / "programs").glob("*.cu")}
    for text, file in files.items():
        if cuda_emulator.ourKernelsIn(text):
            precision = re.search(r"#define USE_(MIXED|DOUBLE)_PRECISION", file.read_text())
            yield precision[1].lower() if precision else "single", compileWithNvrtc(file.read_bytes())


def standardPrograms(precision):
    with tempfile.TemporaryDirectory() as folder:
        cuda_emulator.runWithRealNvrtc(folder, "precision", precision)
        programs = [file.read_text() for file in Path(folder).glob("*_64")]
    return [(precision, ptx) for ptx in programs if cuda_emulator.ourKernelsIn(ptx)]


def assemble(ptx, architecture):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "program.ptx").write_text(ptx)
        command = [findPtxas(), "-v", f"-arch={architecture}", "program.ptx"]
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return sys.exit(result.stderr) if result.returncode else REPORT.findall(result.stderr)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--precision", choices=["single", "mixed", "double"], default="mixed")
    parser.add_argument("--architecture", default="sm_80")
    parser.add_argument("--emulated", action="store_true", help="take every program used under the emulator instead")
    options = parser.parse_args()
    programs = emulatedPrograms() if options.emulated else standardPrograms(options.precision)
    kernels = {(precision, *kernel) for precision, ptx in programs for kernel in assemble(ptx, options.architecture)}
    if not kernels:
        sys.exit("No program of ours was found.")
    row = "{:<11}{:<28}{:>10}{:>14}{:>13}{:>8}{:>8}".format
    print(f"For {options.architecture}. All but the registers are in bytes.")
    print(row("precision", "kernel", "registers", "spill stores", "spill loads", "stack", "shared"))
    for precision, name, stack, stores, loads, registers, shared in sorted(kernels):
        print(row(precision, name, registers, stores, loads, stack, shared or 0))


if __name__ == "__main__":
    main()
