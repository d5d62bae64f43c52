"""Fixtures that run one test body on every platform.

A device that is absent skips its tests with the reason. With DPDE_REQUIRE_OPENCL=1 an absent OpenCL fails them.
Under tests/device/emulate_cuda.py, any skip on CUDA is a failure unless STAYS_OUT_OF_EMULATION has its reason.
"""

import ctypes
import functools
import locale
import os
from dataclasses import dataclass
from unittest import mock

import openmm
import pytest

from openmm_dpde import _loader

pytest.register_assert_rewrite("systems", "oracle", "replay", "estimates")

DEVICES = ("OpenCL", "CUDA")
PRECISIONS = ("single", "mixed", "double")

CUDA_IS_EMULATED = "DPDE_CUDA_EMULATOR" in os.environ
#: Parts of the reasons for which a test may skip on emulated CUDA.
STAYS_OUT_OF_EMULATION = ("a float cannot resolve",)


@pytest.fixture(autouse=True)
def keepLocale():
    """OpenMM's OpenCL platform can set the process's locale to C, which must not reach the next test."""
    before = locale.setlocale(locale.LC_ALL)
    yield
    locale.setlocale(locale.LC_ALL, before)


@dataclass(frozen=True)
class Target:
    """A platform with its SIMD variant (CPU) or its precision (devices)."""

    name: str
    variant: str | None = None

    def __str__(self):
        return f"{self.name}-{self.variant}" if self.variant else self.name

    @property
    def isDevice(self):
        return self.name in DEVICES

    @property
    def precision(self):
        """In OpenMM's terms. CPU is mixed: it proposes in single precision and keeps its state in double."""
        return self.variant if self.isDevice else {"Reference": "double", "CPU": "mixed"}[self.name]

    @property
    def stateTolerance(self):
        """Relative, for what only the round-off of the stored state changes: energy and momentum without forces."""
        return 1e-5 if self.precision == "single" else 1e-12

    @property
    def mathTolerance(self):
        """Relative, for one evaluation of a formula: a force or a proposal."""
        return 1e-10 if self.precision == "double" else 1e-4

    @property
    def openmmPlatform(self):
        return openmm.Platform.getPlatformByName(self.name)

    def properties(self, threads=1):
        if self.isDevice:
            return {"Precision": self.variant}
        return {"Threads": str(threads)} if self.name == "CPU" else {}

    def environment(self):
        """A context manager under which new CPU Contexts take this SIMD variant."""
        chosen = {"OPENMM_DPDE_SIMD": self.variant} if self.name == "CPU" and self.variant else {}
        return mock.patch.dict(os.environ, chosen)

    def createContext(self, system, integrator, threads=1):
        with self.environment():
            return openmm.Context(system, integrator, self.openmmPlatform, self.properties(threads))


@functools.cache
def _whyAbsent(target):
    if target.name in _loader.absentPlatforms:
        return _loader.absentPlatforms[target.name]
    if target.isDevice:
        # OpenMM's own integrator, so that a fault in our kernels is never taken for a missing device.
        system = openmm.System()
        system.addParticle(1)
        try:
            target.createContext(system, openmm.VerletIntegrator(0.001))
        except openmm.OpenMMException as error:
            return str(error)
    return None


def _provide(target):
    if reason := _whyAbsent(target):
        required = not target.isDevice or (target.name == "OpenCL" and os.environ.get("DPDE_REQUIRE_OPENCL") == "1")
        (pytest.fail if required else pytest.skip)(f"{target.name} is absent: {reason}")
    with target.environment():  # for the whole test, since reinitialize() and Simulation also make Contexts
        yield target


_CPU = [Target("CPU")] if "CPU" in _loader.absentPlatforms else [Target("CPU", v) for v in _loader.simdVariants()]
_ALL = [Target("Reference"), *_CPU, *(Target(name, precision) for name in DEVICES for precision in PRECISIONS)]
_ONE_EACH = [Target("Reference"), Target("CPU"), *(Target(name, "mixed") for name in DEVICES)]
# CUDA runs nowhere else, so the emulator takes it in every precision.
_EMULATED = [Target("CUDA", "single"), Target("CUDA", "double")] if CUDA_IS_EMULATED else []


def _cudaTargetOf(item):
    values = item.callspec.params.values() if hasattr(item, "callspec") else ()
    return next((value for value in values if isinstance(value, Target) and value.name == "CUDA"), None)


#: Their runs take minutes on PoCL, and have been made on Reference and CPU before.
_STATISTICAL = ("test_rates.py", "test_equilibrium.py", "test_molecules.py")
#: Cases that take half a minute on PoCL.
_LARGE = ("chain of 60", "test_all_platforms_agree_and_keep_the_books")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        for value in item.callspec.params.values() if hasattr(item, "callspec") else ():
            onOpenCL = isinstance(value, Target) and value.name == "OpenCL"
            isSlow = item.path.name in _STATISTICAL or any(case in item.name for case in _LARGE)
            if onOpenCL and (value.variant != "mixed" or isSlow):
                item.add_marker("thorough")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if CUDA_IS_EMULATED and _cudaTargetOf(item):
        driver = ctypes.CDLL("libcuda.so.1")
        driver.takeFaults.restype = ctypes.c_char_p
        faults = driver.takeFaults().decode()
        if faults and not report.failed:  # as in a test that expects some other OpenMMException
            report.outcome, report.longrepr = "failed", f"The emulator found a fault: {faults}"
        elif report.skipped and not any(reason in str(report.longrepr) for reason in STAYS_OUT_OF_EMULATION):
            report.outcome, report.longrepr = "failed", f"Skipped under emulation: {report.longrepr}"
    return report


@pytest.fixture(params=_ALL, ids=str)
def platform(request):
    """Every platform, in every SIMD variant that this machine runs and in every precision."""
    yield from _provide(request.param)


@pytest.fixture(params=_ONE_EACH + _EMULATED, ids=lambda target: str(target) if target in _EMULATED else target.name)
def eachPlatform(request):
    """Each platform once: CPU in its best variant, devices in mixed precision."""
    yield from _provide(request.param)


@pytest.fixture(params=_CPU, ids=str)
def cpu(request):
    """The CPU platform in every SIMD variant that this machine runs."""
    yield from _provide(request.param)


@pytest.fixture(params=_ONE_EACH[:2], ids=str)
def host(request):
    """Reference and CPU, for runs too long for an emulated device."""
    yield from _provide(request.param)


@pytest.fixture(params=[Target("CPU")], ids=str)
def fastest(request):
    """CPU in its best variant, for runs too long for Reference."""
    yield from _provide(request.param)


@pytest.fixture
def reference():
    return Target("Reference")
