"""Everything that reaches around OpenMM or Python, each with its reason.

tests/test_workarounds.py has a test for each that fails once it is no longer needed.
"""

import contextlib
import ctypes
import functools
import os
import pkgutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import openmm

from ._cores import countAllowedCores

CL_DEVICE_TYPE_GPU = 4
TINY_TILT = 1e-30


def withInstalledPackage(path: list[str]) -> list[str]:
    """Our `__path__`, extended: in a source folder this package hides the installed one, which has the libraries."""
    return list(pkgutil.extend_path(path, "openmm_dpde"))


def createThroughXml(xml: str) -> Any:
    """The `this` of a new C++ object.

    OpenMM's binding takes only objects that it has made itself, and offers a plugin no way to make one but SWIG, in the
    very version that wrapped OpenMM. Its XmlSerializer makes them for us.
    """
    return openmm.XmlSerializer.deserialize(xml).this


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


def mayHaveDevices(platform: openmm.Platform) -> bool:
    """OpenMM 8.4 cannot list them. Its CUDA platform has loaded only if there is a driver."""
    return not hasattr(platform, "getDevices") or len(platform.getDevices()) > 0


def _withAllowedThreads(platform: openmm.Platform, properties: Any = None) -> tuple[Any, ...]:
    """The last arguments of Context(), with no more threads than we may run unless the user has given a count."""
    given = {} if properties is None else properties
    if platform.getName() == "CPU" and isinstance(given, dict) and not {"Threads", "CpuThreads"} & set(given):
        default, allowed = int(platform.getPropertyDefaultValue("Threads")), countAllowedCores()
        if "OPENMM_CPU_THREADS" not in os.environ and allowed < default == os.cpu_count():
            return platform, given | {"Threads": str(allowed)}
    return (platform,) if properties is None else (platform, properties)


@contextlib.contextmanager
def _withTiltedDefaultBox(system: openmm.System) -> Iterator[None]:
    box = [vector.value_in_unit(openmm.unit.nanometer) for vector in system.getDefaultPeriodicBoxVectors()]
    system.setDefaultPeriodicBoxVectors(box[0], openmm.Vec3(box[1][0] or TINY_TILT, box[1][1], 0), box[2])
    try:
        yield
    finally:
        system.setDefaultPeriodicBoxVectors(*box)


def allowTilts(deformsBox: Callable[[Any], bool]) -> None:
    """Let a Context tilt its box, if one of its Forces deforms that.

    OpenMM's devices compile their kernels for rectangular boxes alone, unless the System's default box is tilted at
    that moment. So it gets a tilt far below round-off for as long as a Context is made.
    """
    construct, reinitialize = openmm.Context.__init__, openmm.Context.reinitialize

    def build(method: Any, context: openmm.Context, system: Any, *args: Any, **options: Any) -> None:
        if not (isinstance(system, openmm.System) and any(map(deformsBox, system.getForces()))):
            return method(context, *args, **options)
        with _withTiltedDefaultBox(system):
            method(context, *args, **options)
        a, b, c = context.getState().getPeriodicBoxVectors().value_in_unit(openmm.unit.nanometer)
        if b[0] == TINY_TILT:
            context.setPeriodicBoxVectors(a, openmm.Vec3(0, b[1], 0), c)
        return None

    @functools.wraps(construct)
    def constructWithTilt(context: openmm.Context, *args: Any) -> None:
        build(construct, context, args[0] if args else None, *args)

    @functools.wraps(reinitialize)
    def reinitializeWithTilt(context: openmm.Context, *args: Any, **options: Any) -> None:
        build(reinitialize, context, context.getSystem(), *args, **options)

    openmm.Context.__init__, openmm.Context.reinitialize = constructWithTilt, reinitializeWithTilt


def wrapContext(dpde: Any, isOurForce: Callable[[Any], bool], openclPlugin: Path | None, *, hasCuda: bool) -> None:
    """Wrap the constructor of Context, where OpenMM has no hook for a plugin. `dpde` is the class of our integrator.

    - OpenMM ranks platforms by fixed speeds, which put OpenCL above CPU even where it only runs on the processor.
    - Its CPU platform starts a thread for each core of the machine, whatever affinity and quota allow.
    - It hands out an integrator from XML as a plain Integrator, whose temperature its samplers silently leave alone.

    A Context with nothing of ours in it passes through untouched.
    """
    construct = openmm.Context.__init__

    def isDPDE(integrator: Any) -> bool:
        if isinstance(integrator, openmm.CompoundIntegrator):
            return any(isDPDE(integrator.getIntegrator(i)) for i in range(integrator.getNumIntegrators()))
        return dpde.isinstance(integrator)

    def defaultIsGpu() -> bool:
        if hasCuda and mayHaveDevices(openmm.Platform.getPlatform("CUDA")):
            return True
        return openclPlugin is not None and hasOpenCLGpu(openclPlugin)

    @functools.wraps(construct)
    def constructForDPDE(context: openmm.Context, *args: Any) -> None:
        if not (2 <= len(args) <= 4 and isinstance(args[0], openmm.System)):
            return construct(context, *args)
        system, integrator, *rest = args
        if not (isDPDE(integrator) or any(map(isOurForce, system.getForces()))):
            return construct(context, *args)
        if type(integrator) is openmm.Integrator and dpde.isinstance(integrator):
            integrator.__class__ = dpde
        if not rest and "OPENMM_DEFAULT_PLATFORM" in os.environ:
            rest = [openmm.Platform.getPlatform(os.environ["OPENMM_DEFAULT_PLATFORM"])]
        if rest and isinstance(rest[0], openmm.Platform):
            return construct(context, system, integrator, *_withAllowedThreads(*rest))
        if not rest and not defaultIsGpu():
            try:
                return construct(context, *args, *_withAllowedThreads(openmm.Platform.getPlatform("CPU")))
            except openmm.OpenMMException as error:
                if "does not support all required kernels" not in str(error):  # as with a plugin for devices only
                    raise
        return construct(context, *args)

    openmm.Context.__init__ = constructForDPDE
