"""Keeps a DPDEIntegrator off OpenCL when no platform is named and OpenCL would only run on the processor.

OpenMM ranks platforms by fixed speeds, which put OpenCL above CPU whatever its device is. It has no hook by which an
integrator could object, so the constructor of Context is wrapped. Every other call of it passes through untouched.
"""

import ctypes
import functools
import os
from pathlib import Path
from typing import Any

import openmm

CL_DEVICE_TYPE_GPU = 4


def hasOpenCLGpu(plugin: Path) -> bool:
    """Asked of the OpenCL library that `plugin` has loaded, since OpenMM does not tell the type of a device."""
    opencl = ctypes.CDLL(str(plugin))
    platforms, numPlatforms = (ctypes.c_void_p * 64)(), ctypes.c_uint()
    opencl.clGetPlatformIDs(len(platforms), platforms, ctypes.byref(numPlatforms))
    for platform in platforms[: numPlatforms.value]:
        numGpus = ctypes.c_uint()
        deviceType = ctypes.c_uint64(CL_DEVICE_TYPE_GPU)
        opencl.clGetDeviceIDs(ctypes.c_void_p(platform), deviceType, 0, None, ctypes.byref(numGpus))
        if numGpus.value > 0:
            return True
    return False


def install(native: Any, openclPlugin: Path, *, hasCuda: bool) -> None:
    """Wrap the constructor. Devices are not looked for until a Context needs one."""
    construct = openmm.Context.__init__

    def isDPDE(integrator: Any) -> bool:
        if isinstance(integrator, openmm.CompoundIntegrator):
            return any(isDPDE(integrator.getIntegrator(i)) for i in range(integrator.getNumIntegrators()))
        return isinstance(integrator, openmm.Integrator) and native.integratorAt(int(integrator.this)) is not None

    def hasGpu() -> bool:
        return (hasCuda and len(openmm.Platform.getPlatform("CUDA").getDevices()) > 0) or hasOpenCLGpu(openclPlugin)

    @functools.wraps(construct)
    def constructOnFastestPlatform(context: openmm.Context, *args: Any) -> None:
        if len(args) == 2 and isDPDE(args[1]) and "OPENMM_DEFAULT_PLATFORM" not in os.environ and not hasGpu():
            try:
                construct(context, *args, openmm.Platform.getPlatform("CPU"))
                return
            except openmm.OpenMMException as error:
                if "does not support all required kernels" not in str(error):  # as with a plugin for devices only
                    raise
        construct(context, *args)

    openmm.Context.__init__ = constructOnFastestPlatform
