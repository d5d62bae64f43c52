"""ConstantEnthalpyBarostat: its ensembles, what it conserves, its moves, and its restarts."""

import pickle
import struct
import warnings
from pathlib import Path

import numpy as np
import openmm
import pytest
from checkpoints import arraysOf
from estimates import assertMean
from numpy.testing import assert_allclose, assert_array_equal
from openmm import XmlSerializer, unit
from pair_forces import TRICLINIC, customForce, withParticles
from scipy import integrate, stats
from systems import (
    KB,
    bare,
    classical,
    einstein,
    fluid,
    getBox,
    getEnergies,
    getPositions,
    getVelocities,
    snapshot,
    standardFluid,
)

from openmm_dpde import (
    ConstantEnthalpyBarostat,
    MieGruneisenEOS,
    PairPotential,
    ReservoirEOS,
    SoftRepulsionForce,
    TabulatedPairForce,
    computePressure,
    reduced,
)


def withBarostat(setup, pressure, frequency=1, axes="xyz"):
    setup.barostat = ConstantEnthalpyBarostat(reduced.pressure(pressure), frequency, axes)
    setup.system.addForce(setup.barostat)
    return setup


def volumeOf(context):
    return bare(context.getState().getPeriodicBoxVolume())


def enthalpyOf(context, pressure):
    return bare(context.getIntegrator().computeTotalEnergy()) + pressure * volumeOf(context)


def sample(context, measure, count, interval):
    context.getIntegrator().step(100 * interval)
    return np.array([context.getIntegrator().step(interval) or measure(context) for _ in range(count)])


def startAtRest(setup, platform):
    context = setup.start(platform)
    velocities = getVelocities(context)
    context.setVelocities(velocities - velocities.mean(axis=0))
    return context


@pytest.mark.parametrize(("dimensions", "axes"), [(3, "xyz"), (2, "xyz"), (3, "y")])
def test_a_gas_of_four_follows_the_beta_law(reference, dimensions, axes):
    """A box cannot be less than two cutoffs wide, so the law is cut off there."""
    setup = fluid(4, classical(1), box=(2.5, 2.5, 2.5), dimensions=dimensions, stepSize=0.3)
    context = startAtRest(withBarostat(setup, 0.25, axes=axes), reference)
    enthalpy = enthalpyOf(context, 0.25)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*too small")
        fractions = 0.25 * sample(context, volumeOf, 10_000, 6) / enthalpy
    law = stats.beta(5, dimensions * 3 / 2 + 8)
    least = 0.25 * 2.5**3 * 0.8 ** (1 if axes == "y" else dimensions) / enthalpy
    mean, square = (law.expect(lambda x, k=k: x**k, lb=least, conditional=True) for k in (1, 2))
    assertMean(fractions, mean, resolution=0.035, blocks=25)
    assertMean((fractions - mean) ** 2, square - mean**2, resolution=0.2, blocks=25)
    assert enthalpyOf(context, 0.25) == pytest.approx(enthalpy, rel=1e-11)


def test_the_entropy_of_any_eos_counts(reference):
    """One particle at rest has the weight V exp(s(H - PV))."""
    eos = einstein(3, 2)
    context = startAtRest(withBarostat(fluid(1, eos, box=(1, 1, 1), cutoff=0.001), 1), reference)
    context.getIntegrator().setInternalEnergies([5])
    norm, moment = (integrate.quad(lambda v, k=k: v**k * np.exp(eos.entropy(6 - v)), 0, 6)[0] for k in (1, 2))
    assertMean(sample(context, volumeOf, 5000, 6), moment / norm, resolution=0.06, blocks=25)


@pytest.mark.parametrize(("structure", "numFree"), [("beads", 6), ("dimers", 3), ("walls", 4), ("tethered", 2)])
def test_reservoirs_give_constant_temperature_and_pressure(reference, structure, numFree):
    """The volume of an ideal gas of M free molecules has the mean (M + 1) kB T/P."""
    masses = (1, 2, 0) if structure in ("walls", "tethered") else 1
    setup = fluid(6, ReservoirEOS(2 / KB), masses=masses, cutoff=0.001, box=(2, 2, 2))
    if structure == "dimers":
        for i in (0, 2, 4):
            setup.system.addConstraint(i, i + 1, np.linalg.norm(setup.positions[i] - setup.positions[i + 1]))
    if structure == "tethered":
        bonds = openmm.HarmonicBondForce()
        for i in (1, 4):
            bonds.addBond(i, i + 1, 1, 1)
        setup.system.addForce(bonds)
    context = withBarostat(setup, 0.5).start(reference)
    assertMean(sample(context, volumeOf, 4000, 6), (numFree + 1) * 4, resolution=0.06, blocks=25)


def test_the_standard_fluid_finds_its_density(fastest):
    """At T = 1 and P = 23.66 it is 3."""
    context = withBarostat(standardFluid(375, eos=ReservoirEOS(1 / KB), density=2.8), 23.66, 2).start(fastest)
    context.getIntegrator().step(500)
    series = sample(context, lambda c: (375 / volumeOf(c), computePressure(c) / reduced.pressure(1)), 500, 8)
    assertMean(series[:, 0], 3, resolution=0.006, bias=0.001, blocks=20)
    assertMean(series[:, 1], 23.66, resolution=0.01, bias=0.002, blocks=20)


def test_slow_compression_is_adiabatic(fastest):
    """With Cv = 1 a gas has P V^gamma constant, with gamma = 4.5/3.5. At 1% a stage it ends 0.08% above that."""
    setup = withBarostat(fluid(1000, classical(1), density=1, kappa=3, stepSize=0.05), 1)
    context = setup.start(fastest)
    expected = enthalpyOf(context, 1) * np.prod(np.full(40, 1 + 0.01 / 4.5))
    for stage in range(1, 41):
        context.setParameter(ConstantEnthalpyBarostat.Pressure(), reduced.pressure(1.01**stage))
        setup.integrator.step(40)
    # Each stage adds V dP, and V scatters by 2.8%.
    assert enthalpyOf(context, 1.01**40) == pytest.approx(expected, rel=5 * 0.028 * 0.01 / 4.5 * 40**0.5)


def test_thermal_pressure_moves_at_fixed_entropy(reference):
    """Two particles at rest, whose density depends on V alone. Their z are in a fixed ratio, since a move scales both.

    Along that ray, with z = r (1, 2), the weight is V^2 exp(s(z1) + s(z2)) r^2/(H - PV), where 3 r Theta = H - PV.
    """
    inner = einstein(3, 2)
    eos = MieGruneisenEOS(inner, 6, 2, 1)
    setup = fluid(2, eos, box=(4, 4, 4), sigma=0, kappa=0, cutoff=0.1, stepSize=1e-30)
    setup.positions = np.array([[0, 0, 0], [0.5, 0, 0]])
    context = withBarostat(setup, 0.05).start(reference)
    context.setVelocities(np.zeros((2, 3)))
    setup.integrator.setInternalEnergies([2, 4])
    volumes = np.linspace(8, 184, 2000, endpoint=False)
    x, left = 0.125 * np.cbrt(volumes), 9.2 - 0.05 * volumes
    r = left / 3 / (105 / (16 * np.pi) * (1 + (1 + 3 * x) * (1 - x) ** 3) / 2) ** 6
    weights = volumes**2 * np.exp(inner.entropy(r) + inner.entropy(2 * r)) * r**2 / left
    assertMean(sample(context, volumeOf, 4000, 6), np.average(volumes, weights=weights), resolution=0.04, blocks=25)
    assert enthalpyOf(context, 0.05) == pytest.approx(9.2, rel=1e-10)


def test_the_barostat_holds_a_thermal_pressure(fastest):
    setup = standardFluid(375, repulsion=None, eos=MieGruneisenEOS(classical(10), 0.4, 3, 1.5))
    context = withBarostat(setup, 17, 2).start(fastest)
    pressures = sample(context, lambda c: computePressure(c) / reduced.pressure(1), 400, 5)
    assertMean(pressures, 17, resolution=0.02, bias=0.002, blocks=20)


def squeezed(platform, projection=True, stock=False, eos=None):
    setup = withBarostat(standardFluid(eos=eos), 40, 3)
    if stock:
        setup.system.addForce(customForce("(1-r)^2", 1, [{}] * 192))
    setup.integrator.setUseEnergyProjection(projection)
    return setup.start(platform)


@pytest.mark.parametrize("kind", ["ours", "stock", "thermal"])
def test_enthalpy_is_kept_with_the_projection_and_a_restart_is_exact(eachPlatform, kind):
    stock, eos = kind == "stock", MieGruneisenEOS(einstein(10), 0.1, 3, 1.2) if kind == "thermal" else None
    context = squeezed(eachPlatform, stock=stock, eos=eos)
    integrator, enthalpy, volume = context.getIntegrator(), enthalpyOf(context, 40), volumeOf(context)
    integrator.step(60)
    checkpoint = context.createCheckpoint()
    assert volumeOf(context) < 0.99 * volume  # or there would be nothing to keep
    assert enthalpyOf(context, 40) == pytest.approx(enthalpy, rel=1e-6 if eachPlatform.isDevice else 1e-11)
    work = struct.unpack("d", arraysOf(checkpoint)["Ledger.barostatWork"])[0]
    assert work == pytest.approx(40 * (volume - volumeOf(context)), rel=1e-10)
    if stock:  # its neighbour list is in no checkpoint
        return
    integrator.step(21)
    restarted = squeezed(eachPlatform, eos=eos)
    restarted.loadCheckpoint(checkpoint)
    for _ in range(21):
        restarted.getIntegrator().step(1)
    assert_array_equal(snapshot(restarted), snapshot(context))
    assert_array_equal(getBox(restarted), getBox(context))


@pytest.mark.parametrize("eos", [einstein(20), ReservoirEOS(1 / KB)], ids=["Einstein", "reservoirs"])
def test_a_move_keeps_the_enthalpy(eachPlatform, eos):
    """Steps of no length leave only the moves."""
    context = squeezed(eachPlatform, projection=False, eos=eos)
    context.getIntegrator().setStepSize(1e-30)
    enthalpy, volume, before = enthalpyOf(context, 40), volumeOf(context), getEnergies(context)
    context.getIntegrator().step(60)
    assert abs(volumeOf(context) / volume - 1) > 0.005
    assert enthalpyOf(context, 40) == pytest.approx(enthalpy, rel=1e-6 if eachPlatform.isDevice else 1e-11)
    change = getEnergies(context) - before if isinstance(eos, ReservoirEOS) else getEnergies(context) / before
    assert_allclose(change, change[0], rtol=1e-9)


def test_molecules_move_rigidly_along_the_named_axes(host):
    setup = fluid(30, masses=(3, 1, 0), stepSize=1e-30)
    setup.system.setDefaultPeriodicBoxVectors(*TRICLINIC)
    bonds = openmm.HarmonicBondForce()
    for i in range(0, 30, 3):
        bonds.addBond(i, i + 1, 0.5, 10)
        setup.system.setVirtualSite(i + 2, openmm.TwoParticleAverageSite(i, i + 1, 0.5, 0.5))
    setup.system.addForce(bonds)
    setup.integrator.setParticleType(0, 1)
    setup.integrator.setTypeEOS(1, ReservoirEOS(100))
    context = withBarostat(setup, 1, axes="zx").start(host)
    before = getPositions(context).reshape(10, 3, 3)
    setup.integrator.step(30)
    stretch = np.diag(getBox(context)) / np.diag(TRICLINIC)
    assert stretch[0] == pytest.approx(stretch[2]) and stretch[0] < 0.99 and stretch[1] == 1
    assert_allclose(getBox(context), TRICLINIC * stretch)
    shifts = (0.75 * before[:, :1] + 0.25 * before[:, 1:2]) * (stretch - 1)
    assert_allclose(getPositions(context).reshape(10, 3, 3), before + shifts, atol=1e-6)
    assert abs(getEnergies(context)[0]) < 1e-10  # a reservoir pays nothing while others can


@pytest.mark.parametrize(("length", "periodic"), [(4, True), (28, False)], ids=["periodic bonds", "long chain"])
def test_networks_and_long_chains_are_strained_bead_by_bead(host, length, periodic):
    setup = fluid(28, masses=(3, 1), stepSize=1e-30)
    bonds = openmm.HarmonicBondForce()
    bonds.setUsesPeriodicBoundaryConditions(periodic)
    for i in range(0, 28, 2):
        setup.system.addConstraint(i, i + 1, np.linalg.norm(setup.positions[i] - setup.positions[i + 1]))
        if i % length:
            bonds.addBond(i - 1, i, 0.5, 1)
    setup.system.addForce(bonds)
    context = withBarostat(setup, 0.1).start(host)
    before, edge = getPositions(context).reshape(14, 2, 3), getBox(context)[0, 0]
    setup.integrator.step(30)
    stretch = getBox(context)[0, 0] / edge
    assert abs(stretch - 1) > 0.001
    shifts = (0.75 * before[:, :1] + 0.25 * before[:, 1:]) * (stretch - 1)
    assert_allclose(getPositions(context).reshape(14, 2, 3), before + shifts, atol=1e-6)


def test_each_strained_bead_counts_in_the_volume(reference):
    """Bonds without strength leave an ideal gas of six, whose volume has the mean 7 kB T/P."""
    setup, bonds = fluid(6, ReservoirEOS(2 / KB), cutoff=0.001, box=(2, 2, 2)), openmm.HarmonicBondForce()
    bonds.setUsesPeriodicBoundaryConditions(True)
    for i in range(5):
        bonds.addBond(i, i + 1, 1, 0)
    setup.system.addForce(bonds)
    assertMean(sample(withBarostat(setup, 0.5).start(reference), volumeOf, 4000, 6), 28, resolution=0.06, blocks=25)


@pytest.mark.parametrize(("kind", "dimensions"), [("ours", 3), ("ours", 2), ("stock", 3)])
def test_a_jump_at_the_cutoff_changes_no_move(eachPlatform, kind, dimensions):
    """The particles feel no jump, so the moves must be those of the shifted potential, also after an update."""

    def volumeAfterMoves(jump):
        box = (4, 4, 4) if dimensions == 3 else (8, 8, 0.5)
        setup = withBarostat(fluid(192, box=box, dimensions=dimensions, stepSize=1e-30), 20)
        if kind == "ours":
            force = withParticles(TabulatedPairForce(PairPotential.fromExpression("9*(1-r)^2", 1)), 192, (0, 1))
            force.addTypePair(0, 1, PairPotential.fromExpression(f"9*(0.8-r)^2+{jump}", 0.8))
            force.addExclusion(0, 1)
        else:
            force = customForce("9*(1-r)^2+jump; jump=q1*q2", 1, [{"q": jump}] * 192)
        setup.system.addForce(force)
        context = setup.start(eachPlatform)
        setup.integrator.step(15)
        if kind == "ours":
            force.setTypePairParameters(0, 0, 1, PairPotential.fromExpression(f"9*(0.8-r)^2-{jump}", 0.8))
        else:
            for i in range(96):
                force.setParticleParameters(i, [-jump])
        force.updateParametersInContext(context)
        setup.integrator.step(15)
        return volumeOf(context), bare(setup.integrator.getInternalEnergies()).sum()

    assert volumeAfterMoves(3) == pytest.approx(volumeAfterMoves(0), rel=1e-4)


def test_the_frequency_is_live(reference):
    setup = withBarostat(fluid(24, box=(9, 9, 9)), 0.03, 7)
    context = setup.start(reference)

    def stepsThatMove(count):
        volumes = [volumeOf(context)] + [setup.integrator.step(1) or volumeOf(context) for _ in range(count)]
        return set(np.flatnonzero(np.diff(volumes)) + 1)

    assert set() < stepsThatMove(70) <= set(range(7, 71, 7))
    setup.barostat.setFrequency(0)
    assert not stepsThatMove(30)


@pytest.mark.parametrize("longest", ["integrator", "ours", "stock", "density"])
def test_the_box_stops_at_twice_the_longest_cutoff(host, longest):
    setup = fluid(24, box=(3.1, 4, 4), cutoff=1.5 if longest == "integrator" else 1, repulsion=1)
    if longest == "density":
        setup.integrator.setEOS(MieGruneisenEOS(classical(), 0.01, 3, 1.5))
    if longest == "stock":
        setup.system.addForce(customForce("0", 1.5, [{}] * 24))
    context = withBarostat(setup, 10).start(host)
    if longest == "ours":
        force = SoftRepulsionForce.cast(setup.system.getForce(0))
        force.setCutoff(1.5)
        force.updateParametersInContext(context)
    with pytest.warns(UserWarning, match="too small along x for the cutoff of 1.5 nm") as caught:
        setup.integrator.step(300)
    assert len(caught) == 1
    assert 3 <= getBox(context)[0, 0] < 3.03


def test_another_integrator_is_refused(reference):
    setup = withBarostat(fluid(24), 3)
    with pytest.raises(openmm.OpenMMException, match="needs a DPDEIntegrator"):
        reference.createContext(setup.system, openmm.VerletIntegrator(0.01))
    compound = openmm.CompoundIntegrator()
    compound.addIntegrator(setup.integrator)
    compound.addIntegrator(openmm.VerletIntegrator(0.01))
    context = reference.createContext(setup.system, compound)
    context.setPositions(setup.positions)
    compound.setCurrentIntegrator(1)
    with pytest.raises(openmm.OpenMMException, match="needs a DPDEIntegrator"):
        compound.step(1)
    setup.barostat.setFrequency(0)
    compound.step(1)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda s: s.system.addForce(openmm.MonteCarloBarostat(1, 300)), "also a MonteCarloBarostat"),
        (lambda s: withBarostat(s, 3), "also a ConstantEnthalpyBarostat"),
        (lambda s: s.integrator.setUsesPeriodicBoundaryConditions(False), "needs a periodic box"),
        (lambda s: s.system.addForce(customForce("0", 1, [{}] * 24, False)), "CustomNonbondedForce is not periodic"),
        (lambda s: s.integrator.setNumDimensions(2), "scales only z"),
    ],
)
def test_pairings_that_cannot_work_are_refused(reference, spoil, message):
    setup = withBarostat(fluid(24), 3, axes="z")
    spoil(setup)
    context = setup.start(reference)
    with pytest.raises(openmm.OpenMMException, match=message):
        setup.integrator.step(1)
    assert_array_equal(getPositions(context), setup.positions)


def test_bad_values_are_refused(reference):
    for arguments in [(np.nan,), (1, -1), (1, 25, ""), (1, 25, "xx"), (1, 25, "xw")]:
        with pytest.raises(ValueError, match="Give"):
            ConstantEnthalpyBarostat(*arguments)
    for arguments in [(1 * unit.kelvin,), (1, 2.5), (1, 25, 0)]:
        with pytest.raises(TypeError, match="Give"):
            ConstantEnthalpyBarostat(*arguments)
    context = withBarostat(fluid(24), 3).start(reference)
    context.setParameter(ConstantEnthalpyBarostat.Pressure(), np.inf)
    with pytest.raises(ValueError, match="ConstantEnthalpyPressure is inf"):
        context.getIntegrator().step(1)


def test_xml_and_pickle():
    barostat = ConstantEnthalpyBarostat(1, 7, "zx")
    barostat.setDefaultPressure(250_000 * unit.pascal)
    barostat.setName("press")
    barostat.setForceGroup(3)
    stored = (Path(__file__).parents[1] / "data/barostat_v1.xml").read_text()
    for twin in pickle.loads(pickle.dumps(barostat)), XmlSerializer.clone(barostat), XmlSerializer.deserialize(stored):
        cast = ConstantEnthalpyBarostat.cast(twin)
        assert cast.getDefaultPressure() / unit.bar == pytest.approx(2.5)
        assert (cast.getFrequency(), cast.getAxes(), cast.getName(), cast.getForceGroup()) == (7, "xz", "press", 3)
