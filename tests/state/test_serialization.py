"""XML, pickle and deepcopy, and the stored files of every format version."""

import copy
import pickle
import re
import struct
from pathlib import Path

import numpy as np
import openmm
import pytest
from checkpoints import arraysOf
from numpy.testing import assert_array_equal
from openmm import OpenMMException, XmlSerializer, app
from systems import bare, createSystem, fluid, getEnergies, getPositions, snapshot, thermalize

from openmm_dpde import (
    BlendedEinsteinEOS,
    ClassicalEOS,
    DPDEIntegrator,
    EinsteinEOS,
    ReservoirEOS,
    SoftRepulsionForce,
    TabulatedEOS,
    createBeadTopology,
)

DATA = Path(__file__).parents[1] / "data"
EVERY_EOS = [
    ClassicalEOS(0.1 / 3),
    EinsteinEOS(0.04, 120),
    BlendedEinsteinEOS(0.05, 0.01, 130),
    TabulatedEOS([100, 300, 1000], [-5, 3, 60]),
    ReservoirEOS(300),
]


def unusualIntegrator():
    """No setting has its default. The stored files of version 1 were written from this, so leave it as it is."""
    integrator = DPDEIntegrator(EVERY_EOS[2], 1 / 3, 2 / 7, 0.9, 0.003)
    integrator.setPerpendicularSigma(0.7)
    integrator.setWeightExponent(0.5)
    integrator.setPerpendicularWeightExponent(2)
    integrator.setNumDimensions(2)
    integrator.setNumSubsteps(4)
    integrator.setUsesPeriodicBoundaryConditions(False)
    integrator.setUseEnergyProjection(True)
    integrator.setUseMetropolis(False)
    integrator.setRandomNumberSeed(-12345)
    integrator.setConstraintTolerance(3e-7)
    integrator.setIntegrationForceGroups({0, 5, 31})
    for index, eos in enumerate(EVERY_EOS):
        integrator.setParticleType(index, 1000 * index - 7)
        integrator.setTypeEOS(1000 * index - 7, eos)
    integrator.addTypePair(993, -7, 1.5, 2.5, 0.8, 0.25)
    integrator.addTypePair(-7, -7, 0, 0, 1.1)
    return integrator


def newerIntegrator():
    """That of the stored file of version 2."""
    integrator = unusualIntegrator()
    integrator.setConductionWeightExponent(1.5)
    integrator.setTemperatureDependence(1000 / 3, 1, 2.5)
    integrator.setRecordFluxes(True)
    integrator.setWallVelocity(993, (0.1, -1 / 3, 0))
    integrator.addHeatSource("a*step(x-t); a = 2")
    integrator.addHeatSource("-1", [993, -7])
    integrator.addHeatSource("y", [])
    return integrator


def unusualForce():
    force = SoftRepulsionForce(100 / 3, 0.9)
    force.setName("walls & <beads>")
    force.setForceGroup(31)
    force.setUsesPeriodicBoundaryConditions(False)
    for type in (0, -7, 1000):
        force.addParticle(type)
    force.addTypePair(1000, -7, -2.5, 1.2)
    return force


def excludingForce():
    """That of the stored file of version 2."""
    force = unusualForce()
    force.addExclusion(2, 0)
    return force


def describe(thing):
    """What every getter gives. Those without arguments are found by name, so a new setting cannot be forgotten."""
    if isinstance(thing, DPDEIntegrator):
        indexed = {"getParticleType": range(6), "getTypeEOS": range(-7, 5000, 1000), "getTypePairParameters": range(2)}
        indexed |= {"getHeatSourceParameters": range(thing.getNumHeatSources()), "getWallVelocity": [0, 993]}
    else:
        indexed = {"getParticleType": range(3), "getTypePairParameters": range(1)}
        indexed["getExclusionParticles"] = range(thing.getNumExclusions())
    needContext = {"getTemperature", "getInternalEnergies", "getInternalTemperatures", "getStatistics"}
    needContext |= {"getEnergyLedger", "getIntegratedFluxes", "getWallImpulse", "getLocalDensities", "getCompositions"}
    return {
        name: [getattr(thing, name)(i) for i in indexed[name]] if name in indexed else getattr(thing, name)()
        for name in dir(thing)
        if name.startswith(("get", "uses")) and name not in needContext
    }


def throughXml(thing):
    return XmlSerializer.deserialize(XmlSerializer.serialize(thing))


def throughPickle(thing):
    return pickle.loads(pickle.dumps(thing))


eachKind = pytest.mark.parametrize("create", [unusualIntegrator, newerIntegrator, unusualForce, excludingForce])
eachRoute = pytest.mark.parametrize("duplicate", [throughXml, XmlSerializer.clone, throughPickle, copy.deepcopy])


@eachKind
@eachRoute
def test_copies_keep_every_setting(create, duplicate):
    original = create()
    other = type(original).cast(duplicate(original))
    assert describe(other) == describe(create())
    other.setCutoff(5)
    assert describe(original) == describe(create())


@eachKind
@pytest.mark.parametrize("duplicate", [throughPickle, copy.copy, copy.deepcopy])
def test_pickle_and_copy_keep_the_class(create, duplicate):
    assert type(duplicate(create())) is type(create())


@pytest.mark.parametrize("periodic", [None, True, False])
def test_periodicity_keeps_all_three_of_its_values(periodic):
    integrator = unusualIntegrator()
    integrator.setUsesPeriodicBoundaryConditions(periodic)
    assert copy.deepcopy(integrator).getUsesPeriodicBoundaryConditions() is periodic


@eachRoute
def test_copies_of_a_compound_integrator_keep_every_setting(duplicate):
    compound = openmm.CompoundIntegrator()
    compound.addIntegrator(openmm.VerletIntegrator(0.001))
    compound.addIntegrator(unusualIntegrator())
    other = duplicate(compound)
    assert [DPDEIntegrator.isinstance(other.getIntegrator(i)) for i in range(2)] == [False, True]
    assert describe(DPDEIntegrator.cast(other.getIntegrator(1))) == describe(unusualIntegrator())


@eachRoute
def test_copies_of_a_system_keep_the_force(duplicate):
    system = createSystem([1, 1, 1])
    system.addForce(unusualForce())
    other = duplicate(system)
    assert describe(SoftRepulsionForce.cast(other.getForce(0))) == describe(unusualForce())


@pytest.mark.parametrize("cls", [DPDEIntegrator, SoftRepulsionForce])
@pytest.mark.parametrize("other", [openmm.VerletIntegrator(1), openmm.CMMotionRemover(), None, 3], ids=type)
def test_cast_refuses_other_things(cls, other):
    assert not cls.isinstance(other)
    with pytest.raises(TypeError, match=f"{type(other).__name__} is not a {cls.__name__}"):
        cls.cast(other)


@eachKind
def test_xml_from_a_later_release_is_refused(create):
    xml = re.sub(r'version="\d"', 'version="99"', XmlSerializer.serialize(create()))
    with pytest.raises(OpenMMException, match=r"version 99.*Upgrade"):
        XmlSerializer.deserialize(xml)


def test_copy_of_a_bound_integrator_is_free(reference):
    setup = fluid(96)
    context = setup.start(reference)
    setup.integrator = copy.deepcopy(setup.integrator)
    assert_array_equal(snapshot(setup.start(reference)), snapshot(context))


def test_simulation_from_xml_file_names(eachPlatform, tmp_path):
    setup = fluid(96, repulsion=25)
    context = setup.start(eachPlatform)
    state = context.getState(getPositions=True, getVelocities=True, getIntegratorParameters=True)
    files = [tmp_path / name for name in ("system.xml", "integrator.xml", "state.xml")]
    for file, thing in zip(files, [setup.system, setup.integrator, state], strict=True):
        file.write_text(XmlSerializer.serialize(thing))
    system, integrator, state = map(str, files)
    platform = eachPlatform.openmmPlatform, eachPlatform.properties()
    simulation = app.Simulation(createBeadTopology(96), system, integrator, *platform, state=state)
    simulation.step(3)
    setup.integrator.step(3)
    energies = DPDEIntegrator.cast(simulation.integrator).getInternalEnergies()
    np.testing.assert_allclose(bare(energies), getEnergies(context), rtol=1e-4)


# Stored files. A new version of a format adds a file here, and the old ones stay.


@pytest.mark.parametrize(
    ("name", "create"),
    [
        ("integrator_v1.xml", unusualIntegrator),
        ("integrator_v2.xml", newerIntegrator),
        ("force_v1.xml", unusualForce),
        ("force_v2.xml", excludingForce),
    ],
)
def test_stored_xml_opens(name, create):
    stored = type(create()).cast(XmlSerializer.deserialize((DATA / name).read_text()))
    assert describe(stored) == describe(create())


def test_stored_pickle_opens():
    integrator, force, everyEos = pickle.loads((DATA / "objects_v1.pickle").read_bytes())
    assert describe(integrator) == describe(unusualIntegrator())
    assert describe(force) == describe(unusualForce())
    assert everyEos == EVERY_EOS


TRIANGLE = [[0, 0, 0], [0.5, 0, 0], [0, 0.5, 0]]


def triangle(reference):
    """The stored run had seed 77. It made four steps from rest with energies 1, 2 and 3, which gave the projection
    the target 6, and was then given TRIANGLE again and the energies 1.5, 2.5 and 3.5.
    """
    integrator = DPDEIntegrator(ClassicalEOS(0.5), 0.1, 0.1, 1, 0.001)
    integrator.setUseEnergyProjection(True)
    return reference.createContext(createSystem([1, 2, 3]), integrator)


@pytest.mark.parametrize("version", [1, 2, 3])
@pytest.mark.filterwarnings("error")
def test_stored_checkpoint_opens(reference, version):
    context = triangle(reference)
    context.loadCheckpoint((DATA / f"checkpoint_v{version}.chk").read_bytes())
    integrator = context.getIntegrator()
    assert_array_equal(getPositions(context), TRIANGLE)
    assert_array_equal(getEnergies(context), [1.5, 2.5, 3.5])
    assert (integrator._cpp.run.seed, integrator._cpp.run.sweepNumber) == (77, 4)
    statistics = integrator.getStatistics()
    assert (statistics.friction.attempted, statistics.conduction.attempted) == (12, 12)
    assert arraysOf(context.createCheckpoint())["ProjectionTarget"] == struct.pack("d", 6)


@pytest.mark.parametrize("version", [2, 3])
def test_stored_ledger_opens(reference, version):
    """Its run gave each of three particles 2 kJ/mol/ps for 0.004 ps, and had no work done on it."""
    context = triangle(reference)
    context.loadCheckpoint((DATA / f"checkpoint_v{version}_heated.chk").read_bytes())
    ledger = context.getIntegrator().getEnergyLedger()
    assert ledger.heat._value == pytest.approx(0.024, rel=1e-12)
    assert (ledger.wallWork._value, ledger.barostatWork._value) == (0, 0)
    assert abs(ledger.projection._value) < 1e-12


def test_stored_state_opens(reference):
    context = triangle(reference)
    context.setPositions(np.eye(3))
    thermalize(context)
    context.setState(XmlSerializer.deserialize((DATA / "state_v1.xml").read_text()))
    assert_array_equal(getPositions(context), TRIANGLE)
    assert_array_equal(getEnergies(context), [1.5, 2.5, 3.5])
    assert context.getIntegrator()._cpp.run.sweepNumber == 4
