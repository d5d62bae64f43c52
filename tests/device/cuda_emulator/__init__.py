"""Stand-ins for NVIDIA's driver and NVRTC, under which OpenMM's CUDA platform and our plugin run without a GPU.

See "CUDA under emulation" in docs/platforms.md.
"""

import fcntl
import functools
import hashlib
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import openmm.version

from .compile_kernel import COMPILER, FLAGS

HERE = Path(__file__).resolve().parent
PLUGINS = Path(openmm.version.openmm_library_path) / "plugins"


def whyUnavailable():
    if not (PLUGINS / "libOpenMMCUDA.so").exists():
        return "openmm-cuda-13 is not installed"
    if platform.machine() != "x86_64" or not shutil.which(COMPILER):
        return f"the CUDA emulator needs x86-64 and {COMPILER}"
    return None


def build():
    """Returns the folder for this version of the emulator, where its libraries then are."""
    sources = sorted(file for file in HERE.iterdir() if file.suffix in (".h", ".cpp", ".py"))
    command = shlex.join([sys.executable, "-IS", str(HERE / "compile_kernel.py")])
    compiler = subprocess.run([COMPILER, "-march=native", "-###", "-E", "-xc++", "-"], capture_output=True).stderr
    version = hashlib.sha1(b"".join([command.encode(), compiler, *map(Path.read_bytes, sources)]))
    folder = HERE.parents[2] / "build" / "cuda-emulator" / version.hexdigest()[:12]
    for part in ("driver", "nvrtc", "kernels", "programs"):
        (folder / part).mkdir(parents=True, exist_ok=True)

    def compileLibrary(library, *arguments):
        flags = ["-std=c++17", "-Wall", "-shared", "-fPIC", "-fno-semantic-interposition", "-Wl,-Bsymbolic"]
        name = f"-Wl,-soname,{Path(library).name}"
        subprocess.run([COMPILER, *flags, name, *arguments, "-o", folder / library], cwd=HERE, check=True)

    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "built").exists():
            driver = ["Driver.cpp", "Launch.cpp", "Memory.cpp", f'-DCOMPILE_COMMAND=R"({command})"']
            compileLibrary("driver/libcuda.so.1", "-O1", "-finline-small-functions", *driver, "-ldl")
            compileLibrary("nvrtc/libnvrtc.so.13", "Nvrtc.cpp", "-Wl,--default-symver")
            header = ["-xc++-header", HERE / "Builtins.h", "-o", folder / "Builtins.h.gch"]
            subprocess.run([COMPILER, *FLAGS, *header], check=True)
            (folder / "built").touch()
    return folder


def _prepend(variable, *folders):
    return {variable: os.pathsep.join([*map(str, folders), *filter(None, [os.environ.get(variable)])])}


def environment():
    """That of a process whose CUDA kernels are executed."""
    folder = build()
    # OpenMM must not cache the source as if it were PTX, or a real driver would be given it later.
    variables = {"DPDE_CUDA_EMULATOR": str(folder), "OPENMM_CACHE_DIR": os.devnull}
    return os.environ | variables | _prepend("LD_LIBRARY_PATH", folder / "driver", folder / "nvrtc")


def runWithRealNvrtc(folder, *arguments, **variables):
    """Runs compile_for_cuda.py, leaves the PTX in `folder` and returns what was printed. No kernel is executed."""
    emulator = build()
    variables = os.environ | variables | {"OPENMM_CACHE_DIR": str(folder), "TMPDIR": str(folder)}
    variables |= _prepend("PYTHONPATH", HERE.parents[1]) | _prepend("LD_LIBRARY_PATH", emulator / "driver")
    if variables.pop("DPDE_CUDA_EMULATOR", None):
        variables["LD_LIBRARY_PATH"] = variables["LD_LIBRARY_PATH"].replace(f"{os.pathsep}{emulator / 'nvrtc'}", "")
    command = [sys.executable, HERE.parent / "compile_for_cuda.py", *arguments]
    result = subprocess.run(command, env=variables, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()


def ourKernelsIn(program):
    """The kernels of PTX or of preprocessed source that are not OpenMM's."""
    return set(re.findall(r'(?:\.entry|extern "C"\s+(?:\w+\s+)*?void)\s+(\w+)', program)) - _stockFunctions()


@functools.cache
def _stockFunctions():
    return {name.decode() for name in re.findall(rb"void (\w+)\s*\(", (PLUGINS / "libOpenMMCUDA.so").read_bytes())}
