"""Each workaround of openmm_dpde/_workarounds.py does its job, and is still needed.

When a test named `still_needed` fails, OpenMM or Python has changed, and its workaround can go.
"""

import contextlib
import inspect
import os
import subprocess
import sys
from pathlib import Path

import openmm
import pytest
from systems import fluid

import openmm_dpde
from openmm_dpde import DPDEIntegrator, _loader, _workarounds
from openmm_dpde._cores import countAllowedCores

unwrapped = inspect.unwrap(openmm.Context.__init__)


def plainContext(*arguments):
    context = openmm.Context.__new__(openmm.Context)
    unwrapped(context, *arguments)
    return context


def threadsOf(context):
    return int(context.getPlatform().getPropertyValue(context, "Threads"))


@pytest.fixture
def oneCore(monkeypatch):
    if os.cpu_count() == 1:
        pytest.skip("the machine has one core")
    monkeypatch.delenv("OPENMM_CPU_THREADS", raising=False)
    monkeypatch.setattr(_workarounds, "countAllowedCores", lambda: 1)
    cpu = openmm.Platform.getPlatform("CPU")
    default = cpu.getPropertyDefaultValue("Threads")
    cpu.setPropertyDefaultValue("Threads", str(os.cpu_count()))
    yield cpu
    cpu.setPropertyDefaultValue("Threads", default)


def test_threads_keep_to_the_allowed_cores_unless_a_count_is_given(oneCore, monkeypatch):
    def create(*arguments):
        setup = fluid(24)
        return openmm.Context(setup.system, setup.integrator, *arguments)

    context = create(oneCore, {"DeterministicForces": "true"})
    context.reinitialize()
    assert threadsOf(context) == threadsOf(create(oneCore)) == 1
    assert threadsOf(create(oneCore, {"Threads": "3"})) == 3
    assert threadsOf(openmm.Context(fluid(24, repulsion=1).system, openmm.VerletIntegrator(1), oneCore)) == 1
    assert threadsOf(openmm.Context(fluid(24).system, openmm.VerletIntegrator(1), oneCore)) == os.cpu_count()
    monkeypatch.setenv("OPENMM_DEFAULT_PLATFORM", "CPU")
    assert threadsOf(create()) == 1


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/job/step", {"job/cpu.max": "350000 100000", "job/step/cpu.max": "max 100000"}, 3),
        ("0::/seen/from/the/host", {"cpu.max": "50000 100000"}, 1),
        (
            "4:cpu,cpuacct:/job",
            {"cpu,cpuacct/job/cpu.cfs_quota_us": "200", "cpu,cpuacct/job/cpu.cfs_period_us": "100"},
            2,
        ),
        ("4:cpu:/\n3:memory:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 6),
        ("0::/", {"cpu.max": "900000 100000"}, 6),
    ],
)
def test_allowed_cores_follow_affinity_and_quota(tmp_path, monkeypatch, groups, files, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(6)))
    for name, text in {"proc/self/cgroup": groups, **{f"sys/fs/cgroup/{n}": t for n, t in files.items()}}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert countAllowedCores(tmp_path) == expected


def test_still_needed_openmm_ignores_affinity():
    if os.cpu_count() == 1:
        pytest.skip("the machine has one core")
    code = """import os
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
os.environ.pop("OPENMM_CPU_THREADS", None)
import openmm
print(openmm.Platform.getPlatform("CPU").getPropertyDefaultValue("Threads"))"""
    assert int(subprocess.check_output([sys.executable, "-c", code])) > 1


def test_still_needed_openmm_ranks_any_opencl_above_cpu():
    if "OpenCL" in _loader.absentPlatforms:
        pytest.skip("there is no OpenCL")
    assert openmm.Platform.getPlatform("OpenCL").getSpeed() > openmm.Platform.getPlatform("CPU").getSpeed()


def test_still_needed_an_integrator_from_xml_is_plain(reference):
    setup = fluid(24)
    first, second = (openmm.XmlSerializer.clone(setup.integrator) for _ in range(2))
    assert type(plainContext(setup.system, first, reference.openmmPlatform).getIntegrator()) is openmm.Integrator
    assert type(reference.createContext(setup.system, second).getIntegrator()) is DPDEIntegrator


def test_still_needed_openmm_takes_no_object_by_its_address():
    force = openmm_dpde.SoftRepulsionForce(1, 1)
    for foreign in (int(force.this), force._cpp):
        with pytest.raises(TypeError, match="OpenMM::Force"):
            openmm._openmm.System_addForce(openmm.System(), foreign)


def test_still_needed_python_looks_in_one_folder_for_a_package(tmp_path):
    """tests/test_import.py shows the cure at work."""
    for folder, files in {"sources": ["__init__.py"], "installed": ["__init__.py", "library.py"]}.items():
        (tmp_path / folder / "package").mkdir(parents=True)
        for name in files:
            Path(tmp_path, folder, "package", name).touch()
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "installed")}
    command = [sys.executable, "-c", "import package.library"]
    result = subprocess.run(command, cwd=tmp_path / "sources", env=environment, capture_output=True, text=True)
    assert "No module named 'package.library'" in result.stderr


def test_the_tilt_of_the_default_box_leaves_no_trace(host):
    setup = fluid(24)
    setup.system.addForce(openmm_dpde.BoxDeformation({"xy": 1}))
    context = host.createContext(setup.system, setup.integrator)
    context.reinitialize()
    assert setup.system.getDefaultPeriodicBoxVectors()[1].x == context.getState().getPeriodicBoxVectors()[1].x == 0


def test_the_tilt_of_the_default_box_is_still_needed(eachPlatform):
    context = eachPlatform.createContext(fluid(24).system, openmm.VerletIntegrator(1))
    tilted = (2, 0, 0), (0.1, 2, 0), (0, 0, 2)
    refusal = pytest.raises(openmm.OpenMMException, match="rectangular to triclinic")
    with refusal if eachPlatform.isDevice else contextlib.nullcontext():
        context.setPeriodicBoxVectors(*tilted)
