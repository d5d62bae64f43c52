"""Hugoniostat: the states that it finds, its books and its restarts."""

import pickle
from pathlib import Path

import numpy as np
import openmm
import pytest
from estimates import assertMean
from numpy.testing import assert_array_equal
from openmm import XmlSerializer, unit
from systems import KB, bare, classical, einstein, fluid, getEnergies, snapshot, standardFluid

from openmm_dpde import (
    BodyForce,
    ConstantEnthalpyBarostat,
    HeatBath,
    Hugoniostat,
    MieGruneisenEOS,
    Reaction,
    ReactiveEOS,
    ReservoirEOS,
    Species,
    reduced,
)

EXPLOSIVE = ReactiveEOS(
    [Species("fuel", classical(10), 20), Species("gas", classical(10))], [Reaction({"fuel": 1}, {"gas": 1}, 1, 1)]
)


def withShock(setup, pressure, referencePressure, frequency=1, axes="xyz"):
    setup.shock = Hugoniostat(reduced.pressure(pressure), reduced.pressure(referencePressure), frequency, axes)
    setup.system.addForce(setup.shock)
    return setup


def measure(context):
    """The total energy and the volume."""
    return np.array(
        [bare(context.getIntegrator().computeTotalEnergy()), bare(context.getState().getPeriodicBoxVolume())]
    )


def assertShocked(context, start, meanPressure, tolerance=1e-11):
    (energy0, volume0), (energy, volume) = start, measure(context)
    assert abs(volume / volume0 - 1) > 0.005  # or there would be nothing to check
    assert energy == pytest.approx(energy0 + meanPressure * (volume0 - volume), rel=tolerance)


def saveState(context):
    state = context.getState(positions=True, velocities=True, parameters=True, integratorParameters=True)
    return XmlSerializer.deserialize(XmlSerializer.serialize(state))


def test_the_gas_follows_its_hugoniot(fastest):
    """With Cv = 1 it has gamma = 4.5/3.5. The moves are right up to terms of the order of 1/N."""
    gamma, setup = 4.5 / 3.5, withShock(fluid(1000, classical(1), density=0.5, kappa=3, stepSize=0.05), 0, 0)
    context = setup.start(fastest)
    start = energy0, volume0 = measure(context)
    pressure0 = (gamma - 1) * energy0 / volume0
    context.setParameter(Hugoniostat.ReferencePressure(), reduced.pressure(pressure0))
    for ratio in (10, 3):
        context.setParameter(Hugoniostat.Pressure(), reduced.pressure(ratio * pressure0))
        setup.integrator.step(1000)
        volumes = [setup.integrator.step(10) or measure(context)[1] / volume0 for _ in range(300)]
        expected = ((gamma - 1) * ratio + gamma + 1) / ((gamma + 1) * ratio + gamma - 1)
        assertMean(volumes, expected, bias=3 / 1000, resolution=0.02, blocks=15)
        assertShocked(context, start, (ratio + 1) * pressure0 / 2)


@pytest.mark.parametrize(
    "eos", [None, MieGruneisenEOS(einstein(10), 0.1, 3, 1.2), EXPLOSIVE], ids=["plain", "thermal", "reactive"]
)
def test_the_energy_is_that_of_a_shock_and_a_restart_is_exact(eachPlatform, eos):
    def begin():
        setup = withShock(standardFluid(eos=eos), 60, 24, 3, "z")
        setup.integrator.setUseEnergyProjection(True)
        return setup.start(eachPlatform)

    context, restarted = begin(), begin()
    start = measure(context)
    context.getIntegrator().step(50)
    assertShocked(context, start, 42, 1e-6 if eachPlatform.isDevice else 1e-11)
    work = bare(context.getIntegrator().getEnergyLedger().barostatWork)
    assert work == pytest.approx(42 * (start - measure(context))[1], rel=1e-10)
    restarted.loadCheckpoint(context.createCheckpoint())
    for each in (context, restarted):
        each.getIntegrator().step(20)
    assert_array_equal(snapshot(restarted), snapshot(context))


def test_heat_from_elsewhere_stays(reference):
    setup = withShock(fluid(192), 9, 3)
    setup.integrator.addHeatSource("2")
    context = setup.start(reference)
    start = measure(context)
    setup.integrator.step(50)
    assertShocked(context, start + np.array([192 * 2 * 0.5, 0]), 6)
    assert bare(setup.integrator.computeConservedEnergy()) == pytest.approx(start[0], rel=1e-11)


def test_the_heat_of_a_bath_and_the_work_of_a_body_force_stay(eachPlatform):
    setup = withShock(fluid(192), 9, 3)
    setup.system.addForce(HeatBath(2 / KB, 5 / KB))
    setup.system.addForce(BodyForce(x="2"))
    context = setup.start(eachPlatform)
    start = measure(context)
    setup.integrator.step(50)
    ledger = setup.integrator.getEnergyLedger()
    assert min(bare(ledger.heat), bare(ledger.bodyWork)) > 10
    gained = np.array([bare(ledger.heat + ledger.bodyWork), 0])
    assertShocked(context, start + gained, 6, 1e-6 if eachPlatform.isDevice else 1e-11)


@pytest.mark.parametrize("way", ["State", "reinitialize"])
def test_the_start_is_kept(host, way):
    context, restarted = (withShock(fluid(192), 9, 3).start(host) for _ in range(2))
    start = measure(context)
    context.getIntegrator().step(40)
    restarted.setState(saveState(context))
    if way == "reinitialize":
        restarted.reinitialize(preserveState=True)
    for each in (context, restarted):
        each.setParameter(Hugoniostat.Pressure(), reduced.pressure(11))
        each.getIntegrator().step(20)
    assert_array_equal(snapshot(restarted), snapshot(context))
    assertShocked(restarted, start, 7)


@pytest.mark.parametrize("way", ["an earlier State", "a pause"])
def test_a_new_start(reference, way):
    setup = withShock(fluid(192), 9, 3)
    context = setup.start(reference)
    unshocked = saveState(context)
    setup.integrator.step(40)
    if way == "a pause":
        setup.shock.setFrequency(0)
        setup.integrator.step(1)
        setup.shock.setFrequency(1)
    else:
        context.setState(unshocked)
    start = measure(context)
    context.setParameter(Hugoniostat.Pressure(), reduced.pressure(21))
    setup.integrator.step(40)
    assertShocked(context, start, 12)


def test_it_takes_over_from_a_barostat(reference):
    setup, barostat = withShock(fluid(192), 9, 3), ConstantEnthalpyBarostat(reduced.pressure(3), 1)
    setup.system.addForce(barostat)
    context = setup.start(reference)
    with pytest.raises(openmm.OpenMMException, match="Hugoniostat and also a ConstantEnthalpyBarostat"):
        setup.integrator.step(1)
    setup.shock.setFrequency(0)
    setup.integrator.step(30)
    barostat.setFrequency(0)
    setup.shock.setFrequency(1)
    start = measure(context)
    setup.integrator.step(30)
    assertShocked(context, start, 6)


def test_no_energy_turns_negative(reference):
    setup = withShock(fluid(192), 9, 3)
    context = setup.start(reference)
    start = measure(context)
    setup.integrator.step(40)
    context.setParameter(Hugoniostat.ReferencePressure(), reduced.pressure(-1e4))
    with pytest.raises(openmm.OpenMMException, match=r"in step 41, but they hold only .* referencePressure"):
        setup.integrator.step(5)
    assert getEnergies(context).min() > 0
    assert bare(setup.integrator.computeConservedEnergy()) == pytest.approx(start[0], rel=1e-11)
    context.setParameter(Hugoniostat.ReferencePressure(), reduced.pressure(3))
    setup.integrator.step(1)
    assertShocked(context, start, 6)


def test_what_cannot_work_is_refused(reference):
    for arguments in [(np.nan, 1), (1, np.inf), (2, 1, -1), (2, 1, 25, "w")]:
        with pytest.raises(ValueError, match="Give"):
            Hugoniostat(*arguments)
    setup = withShock(fluid(24, ReservoirEOS(1 / KB)), 9, 3)
    with pytest.raises(openmm.OpenMMException, match="Hugoniostat needs a DPDEIntegrator"):
        reference.createContext(setup.system, openmm.VerletIntegrator(0.01))
    context = setup.start(reference)
    with pytest.raises(openmm.OpenMMException, match="every particle is a reservoir"):
        context.getIntegrator().step(1)


def test_xml_and_pickle():
    shock = Hugoniostat(900, 1, 7, "z")
    shock.setDefaultReferencePressure(250_000 * unit.pascal)
    shock.setName("shock")
    shock.setForceGroup(3)
    stored = (Path(__file__).parents[1] / "data/hugoniostat_v1.xml").read_text()
    for twin in pickle.loads(pickle.dumps(shock)), XmlSerializer.clone(shock), XmlSerializer.deserialize(stored):
        cast = Hugoniostat.cast(twin)
        pressures = [cast.getDefaultPressure() / unit.bar, cast.getDefaultReferencePressure() / unit.bar]
        assert pressures == pytest.approx([900, 2.5])
        assert (cast.getFrequency(), cast.getAxes(), cast.getName(), cast.getForceGroup()) == (7, "z", "shock", 3)
    assert not ConstantEnthalpyBarostat.isinstance(shock)
    assert not Hugoniostat.isinstance(ConstantEnthalpyBarostat(1))
