"""Check the GPUs of this machine against the Reference platform, time them, and print a report to send us."""

import argparse
import ctypes
import os
import platform
import subprocess
import sys
from pathlib import Path

import numpy as np
import openmm
from device import Timing, printTimings
from device_checks import CHECKS, Device
from fluid import Fluid
from speed import CASES

import openmm_dpde
from openmm_dpde import _loader

CL_DEVICE_TYPE, CL_DRIVER_VERSION, CL_DEVICE_TYPE_GPU, CL_DEVICE_TYPE_ALL = 0x1000, 0x102D, 4, 0xFFFFFFFF


def outputOf(*command: str) -> str:
    try:
        result = subprocess.run(command, cwd=Path(__file__).parent, capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return "unknown"
    return ", ".join(result.stdout.splitlines())


def describeOpenCL(platformIndex: int, deviceIndex: int) -> tuple[bool, str]:
    """Whether the device is a GPU, and its driver's version. OpenMM tells neither."""
    opencl = ctypes.CDLL(str(_loader.libraryOf("OpenCL")))
    platforms, devices = (ctypes.c_void_p * 64)(), (ctypes.c_void_p * 64)()
    kind, version = ctypes.c_uint64(), ctypes.create_string_buffer(256)
    opencl.clGetPlatformIDs(64, platforms, None)
    opencl.clGetDeviceIDs(
        ctypes.c_void_p(platforms[platformIndex]), ctypes.c_uint64(CL_DEVICE_TYPE_ALL), 64, devices, None
    )
    for name, value in [(CL_DEVICE_TYPE, kind), (CL_DRIVER_VERSION, version)]:
        size = ctypes.c_size_t(ctypes.sizeof(value))
        opencl.clGetDeviceInfo(ctypes.c_void_p(devices[deviceIndex]), name, size, ctypes.byref(value), None)
    return bool(kind.value & CL_DEVICE_TYPE_GPU), version.value.decode()


def identify(device: Device) -> tuple[str, bool, str]:
    """The name, whether it is a GPU, and the driver. OpenMM's own integrator keeps our faults out of this."""
    if device.platform in _loader.absentPlatforms:
        raise openmm.OpenMMException(_loader.absentPlatforms[device.platform])
    context = device.createContext(Fluid(192), openmm.VerletIntegrator(0.01))

    def valueOf(name: str) -> str:
        return context.getPlatform().getPropertyValue(context, name)

    name = valueOf("DeviceName")
    if device.platform == "OpenCL":
        return name, *describeOpenCL(int(valueOf("OpenCLPlatformIndex")), int(valueOf("DeviceIndex")))
    if name == "CUDA emulator":
        return name, False, "none"
    return name, True, outputOf("nvidia-smi", "--query-gpu=driver_version", "--format=csv,noheader")


def runChecks(device: Device, size: int) -> bool:
    # The table is printed at the end, since OpenMM may print a warning for each Context.
    rows, passed = ["| check | error | at most | result |", "| --- | --- | --- | --- |"], True
    for check in CHECKS:
        try:
            for name, error, tolerance in check(device, size):
                passed &= error <= tolerance
                rows.append(f"| {name} | {error:.1e} | {tolerance:.0e} | {'pass' if error <= tolerance else 'FAIL'} |")
        except openmm.OpenMMException as error:
            passed = False
            rows.append(f"| {check.__name__} | | | FAIL: {' '.join(str(error).split())} |")
    print("", *rows, "", sep="\n")
    return passed


def report(device: Device, options: argparse.Namespace) -> tuple[str, bool | None]:
    """Prints a device's section. Returns its line of the summary, and whether it passed, or None if it is absent."""
    title = f"{device.platform}, {device.precision}"
    try:
        name, isGpu, driver = identify(device)
    except openmm.OpenMMException as error:
        return f"{title}: absent: {error}", None
    print(f"\n## {title}\n\nDevice: {name}. Driver version: {driver}.")
    if not isGpu:
        print("**This device is not a GPU. Its times say nothing about one.**")
    passed = runChecks(device, 1000 if options.quick else 24_000)

    sizes = options.particles or ([500] if options.quick else [32_000, 1_000_000] if isGpu else [32_000])
    timing = Timing(2, 0.05, 1) if options.quick else Timing()
    try:
        printTimings(list(CASES), sizes, device.platform, device.precision, timing)
    except openmm.OpenMMException as error:
        passed = False
        print(f"\nFAIL: {error}")
    return f"{title}: {'pass' if passed else 'FAIL'}, on {name}{'' if isGpu else ', which is not a GPU'}", passed


def main() -> int:
    platforms, precisions = ["CUDA", "OpenCL"], ["single", "mixed", "double"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platforms", choices=platforms, nargs="+", default=platforms)
    parser.add_argument("--precisions", choices=precisions, nargs="+", help="all three, or mixed with --quick")
    parser.add_argument("--particles", type=int, nargs="+", help="sizes to time: 32,000, and on a GPU a million too")
    parser.add_argument("--quick", action="store_true", help="small systems, whose times mean little")
    options = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)  # so that a crash of a driver leaves what came before it

    print(f"# openmm-dpde {openmm_dpde.__version__} on this machine's devices{' (--quick)' if options.quick else ''}\n")
    print(f"- Checkout: {outputOf('git', 'describe', '--always', '--dirty')}")
    print(f"- OpenMM {openmm.version.full_version}, NumPy {np.__version__}, Python {platform.python_version()}")
    print(f"- {platform.platform()}, {os.cpu_count()} logical processors")
    precisions = options.precisions or (["mixed"] if options.quick else precisions)
    results = [report(Device(name, precision), options) for name in options.platforms for precision in precisions]
    print("\n## Summary\n", *(f"- {line}" for line, _ in results), sep="\n")
    outcomes = [passed for _, passed in results if passed is not None]
    if not outcomes:
        print("\nNo device was found, so nothing was checked. See docs/platforms.md.")
    return 0 if outcomes and all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
