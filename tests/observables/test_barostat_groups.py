"""ConstantEnthalpyBarostat with groups of axes that move on their own, and with a surface tension."""

import pickle
from pathlib import Path

import numpy as np
import openmm
import pytest
from estimates import assertMean, assertPositiveMean
from numpy.testing import assert_allclose, assert_array_equal
from openmm import XmlSerializer, unit
from pair_forces import TRICLINIC, createContext, withParticles
from systems import KB, bare, createIntegrator, fluid, getBox, snapshot, standardFluid

from openmm_dpde import ConstantEnthalpyBarostat, LocalDensityForce, ReservoirEOS, SoftRepulsionForce, reduced

DATA = Path(__file__).parents[1] / "data"
#: One kJ/mol/nm^2.
TENSION = reduced.pressure(1) * unit.nanometer


def withBarostat(setup, pressure, axes, tension=0, frequency=1):
    setup.system.addForce(ConstantEnthalpyBarostat(reduced.pressure(pressure), frequency, axes, tension * TENSION))
    return setup


def edgesOf(context):
    return np.diag(getBox(context))


@pytest.mark.filterwarnings("ignore:.*too small")
@pytest.mark.parametrize(("axes", "tension"), [("x,y,z", 0), ("xy,z", 0), ("xy,z", 0.5)])
def test_each_group_of_an_ideal_gas_has_its_distribution(reference, axes, tension):
    """With u the logarithm of a group's edge or area, the weight is V^(N + 1) exp(gamma A - PV) in each du.

    No edge can be less than two cutoffs, which is 1 here, so u > 0.
    """
    setup = fluid(3, ReservoirEOS(1 / KB), box=(1.5, 1.5, 1.5), cutoff=0.5, sigma=0, kappa=0, stepSize=0.3)
    context, groups = withBarostat(setup, 1, axes, tension).start(reference), axes.split(",")
    setup.integrator.step(1000)
    logs = np.log([setup.integrator.step(30) or edgesOf(context) for _ in range(2500)])
    grid = np.meshgrid(*[np.arange(0.025, 4, 0.05)] * len(groups))
    weights = np.exp(4 * sum(grid) - np.exp(sum(grid)) + tension * np.exp(grid[0]))
    for group, u in zip(groups, grid, strict=True):
        found, mean = logs[:, ["xyz".index(axis) for axis in group]].sum(axis=1), np.average(u, weights=weights)
        assertMean(found, mean, resolution=0.2, blocks=25)
        assertMean((found - mean) ** 2, np.average((u - mean) ** 2, weights=weights), resolution=0.3, blocks=25)
    assertMean(logs.sum(axis=1), np.average(sum(grid), weights=weights), resolution=0.05, blocks=25)


def test_warrens_slab_keeps_its_area_at_its_own_tension(fastest):
    """Its two surfaces have 7.45 each (Phys. Rev. E 68, 066702). Any excess makes the area flow at a rate."""
    count, own, excess = 600, 2 * 7.45, 20
    repulsion = LocalDensityForce(f"{np.pi * 0.75**4 / 30 * 25}*rho^2", 0.75, "quadratic")
    forces = [withParticles(force, count) for force in (SoftRepulsionForce(-40, 1), repulsion)]
    barostat = ConstantEnthalpyBarostat(0, 0, "xy", own * TENSION)
    integrator = createIntegrator(ReservoirEOS(1 / KB), sigma=3, kappa=0)
    positions = np.random.default_rng(1).uniform(0, (4.5, 4.5, 4.9), (count, 3))
    context = createContext(fastest, [*forces, barostat], positions, np.diag([4.5, 4.5, 15]), integrator)
    for _ in range(20):  # or the overlaps of the random start may tear the slab apart
        context.setVelocities(np.zeros((count, 3)))
        integrator.step(10)
    integrator.step(800)
    barostat.setFrequency(5)

    def strainAt(tension):
        context.setParameter(ConstantEnthalpyBarostat.SurfaceTension(), tension * TENSION / (unit.bar * unit.nanometer))
        before = edgesOf(context)[0]
        integrator.step(300)
        return 2 * np.log(edgesOf(context)[0] / before)

    strains = np.array([strainAt(own) for _ in range(30)])
    grown, shrunk = np.transpose([(strainAt(own + excess), strainAt(own - excess)) for _ in range(10)])
    assertPositiveMean(grown)
    assertPositiveMean(-shrunk)
    # The tension at which there would be no drift. The published one has an error of its own from the time step.
    assertMean(own - strains * 2 * excess / np.mean(grown - shrunk), own, bias=0.01, resolution=0.3)


@pytest.mark.parametrize(("axes", "dimensions", "turns"), [("z,yx", 3, ["xy", "z"]), ("x,y,z", 2, ["x", "y"])])
def test_the_groups_take_turns(reference, axes, dimensions, turns):
    setup = withBarostat(fluid(24, dimensions=dimensions), 0.3, axes, frequency=3)
    setup.system.setDefaultPeriodicBoxVectors(*TRICLINIC)
    context = setup.start(reference)
    edges = [edgesOf(context)] + [setup.integrator.step(3) or edgesOf(context) for _ in range(20)]
    moved = ["".join(np.array(list("xyz"))[change != 0]) for change in np.diff(edges, axis=0)]
    assert [set(moved[turn::2]) - {""} for turn in (0, 1)] == [{group} for group in turns]
    assert_allclose(getBox(context), TRICLINIC * edges[-1] / edges[0])


def test_the_work_of_the_tension_is_booked_and_restarts_are_exact(eachPlatform):
    def start():
        setup = withBarostat(standardFluid(), 30, "x,y,z", 20, frequency=2)
        setup.integrator.setUseEnergyProjection(True)
        return setup.start(eachPlatform)

    def held(context):
        x, y, z = edgesOf(context)
        return 30 * x * y * z - 20 * x * y

    context, restarted = start(), start()
    integrator, before = context.getIntegrator(), held(context)
    energy = bare(integrator.computeTotalEnergy())
    integrator.step(71)
    assert abs(held(context) - before) > 10
    assert bare(integrator.getEnergyLedger().barostatWork) == pytest.approx(before - held(context), rel=1e-10)
    expected = energy + before - held(context)
    assert bare(integrator.computeTotalEnergy()) == pytest.approx(
        expected, rel=1e-6 if eachPlatform.isDevice else 1e-11
    )
    restarted.loadCheckpoint(context.createCheckpoint())
    for each in (context, restarted):
        each.getIntegrator().step(30)
    assert_array_equal(snapshot(restarted), snapshot(context))


def test_a_state_keeps_the_width_of_each_group(host):
    context, restarted = (withBarostat(standardFluid(), 23.7, "x,y,z").start(host) for _ in range(2))
    context.getIntegrator().step(100)
    state = context.getState(positions=True, velocities=True, parameters=True, integratorParameters=True)
    restarted.setState(XmlSerializer.deserialize(XmlSerializer.serialize(state)))
    for each in (context, restarted):
        each.getIntegrator().step(60)
    assert_array_equal(snapshot(restarted), snapshot(context))


def test_a_stored_state_keeps_widths_and_a_shock(reference):
    context = withBarostat(fluid(2, density=0.01), 1, "xy,z").start(reference)
    context.setState(XmlSerializer.deserialize((DATA / "state_v4.xml").read_text()))
    xml = XmlSerializer.serialize(context.getState(integratorParameters=True))
    assert 'barostatWidth2="1.5" dpdeVersion="4" shockStartVolume="250" shockVolume="200" shockWork="12"' in xml


def test_bad_axes_and_tensions_are_refused(reference):
    for axes, tension in [("xy,", 0), (",z", 0), ("x,,y", 0), ("xy,y", 0), ("xy, z", 0), ("z", 1), ("xy", np.nan)]:
        with pytest.raises(ValueError, match="Give"):
            ConstantEnthalpyBarostat(1, 25, axes, tension)
    with pytest.raises(TypeError, match="bar nm"):
        ConstantEnthalpyBarostat(1, surfaceTension=1 * unit.bar)
    for axes, dimensions, tension, message in [
        ("z", 3, 1, "scales only z"),
        ("xy", 2, 1, "in two dimensions"),
        ("xy", 3, np.inf, "SurfaceTension is inf"),
    ]:
        context = withBarostat(fluid(24, dimensions=dimensions), 1, axes).start(reference)
        context.setParameter(ConstantEnthalpyBarostat.SurfaceTension(), tension)
        with pytest.raises(openmm.OpenMMException, match=message):
            context.getIntegrator().step(1)
        assert context.getStepCount() == 0


def test_xml_has_version_2_only_where_it_is_needed():
    barostat = ConstantEnthalpyBarostat(2.5, 7, "z,yx")
    barostat.setDefaultSurfaceTension(40 * unit.bar * unit.nanometer)
    for twin in pickle.loads(pickle.dumps(barostat)), XmlSerializer.deserialize((DATA / "barostat_v2.xml").read_text()):
        cast = ConstantEnthalpyBarostat.cast(twin)
        assert (cast.getAxes(), cast.getDefaultSurfaceTension()) == ("xy,z", 40 * unit.bar * unit.nanometer)
    for axes, tension, version in [("xy", 0, 1), ("x,y", 0, 2), ("xy", 1, 2)]:
        assert f' version="{version}"' in XmlSerializer.serialize(ConstantEnthalpyBarostat(1, 25, axes, tension))
