"""Thermal pressure: its formulas, its forces, its equilibrium, and how it meets the rest of the integrator."""

import pickle

import numpy as np
import openmm
import oracle
import pytest
from bead_models import Neighbourhood, lucy, table, thermal, theta
from estimates import assertMean
from openmm import unit
from systems import KB, bare, blended, classical, fluid, getBox, getEnergies, getPositions, getVelocities, snapshot

from openmm_dpde import ConstantEnthalpyBarostat, LocalDensityForce, MieGruneisenEOS, ReservoirEOS, computePressure


def totalEnergy(context):
    return bare(context.getIntegrator().computeTotalEnergy())


def withTwin(setup, expression):
    """The expression is in the density `n`, which unlike rho has the particle's own term."""
    force = LocalDensityForce(f"{expression}; n = rho + {float(lucy(0, 1.5)[0])!r}", 1.5)
    for _ in setup.positions:
        force.addParticle()
    setup.system.addForce(force)
    return setup


@pytest.mark.parametrize("exponent", [0, 1.5])
@pytest.mark.parametrize("inner", [classical(), blended(), table(3, 20)], ids=repr)
def test_the_four_functions_scale_with_theta(inner, exponent):
    eos, model = thermal(inner, 0.7, exponent=exponent), oracle.translate(inner)
    energies, densities = np.array([0.3, 4, 50]), np.array([[1], [3], [7.5]])
    scales = theta(densities, 0.7, 3, exponent)
    kelvins = scales / (KB * model.ds(energies / scales))
    assert bare(eos.temperature(energies, density=densities)) == pytest.approx(kelvins, rel=1e-12)
    assert bare(eos.energy(kelvins, density=densities / unit.nanometer**3)) == pytest.approx(energies + 0 * scales)
    gains = eos.entropy(energies, density=densities) - eos.entropy(1)
    assert gains == pytest.approx(model.s(energies / scales) - model.s(np.array(1.0)), abs=1e-10)
    slopes = (bare(eos.energy(kelvins + 1e-4, densities)) - bare(eos.energy(kelvins, densities))) / 1e-4
    assert bare(eos.heatCapacityAt(kelvins, density=densities)) == pytest.approx(slopes, rel=1e-4)
    assert eos.temperature(4) == inner.temperature(4)


def test_it_is_a_value():
    eos = MieGruneisenEOS(blended(), 0.4, 0.003 / unit.angstrom**3, 15 * unit.angstrom, exponent=1)
    assert (eos.eos, eos.gruneisen, eos.exponent) == (blended(), 0.4, 1)
    assert (bare(eos.referenceDensity), bare(eos.densityCutoff)) == pytest.approx((3, 1.5))
    integrator = pickle.loads(pickle.dumps(fluid(8, eos).integrator))
    assert integrator.getEOS() == pickle.loads(pickle.dumps(eos)) == eos
    assert len({eos, integrator.getEOS(), blended(), thermal(blended())}) == 3
    assert repr(eos).startswith("MieGruneisenEOS(BlendedEinsteinEOS(")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: thermal(ReservoirEOS(300)), "ReservoirEOS.*cannot push"),
        (lambda: thermal(thermal()), "MieGruneisenEOS already"),
        (lambda: thermal(gruneisen=np.nan), "gruneisen is nan"),
        (lambda: thermal(referenceDensity=0), "referenceDensity is 0"),
        (lambda: thermal(densityCutoff=-1), "densityCutoff is -1"),
        (lambda: thermal().energy(300, density=0), "density is 0"),
        (lambda: thermal().energy([1, 2], density=[1, 2, 3]), "shapes that broadcast"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_at_one_z_the_force_is_that_of_a_local_density_force(host):
    ours = fluid(96, thermal(), sigma=0, kappa=0).start(host)
    scales = theta(bare(ours.getIntegrator().getLocalDensities()), 0.4, 3, 0)
    ours.getIntegrator().setInternalEnergies(12 * scales)
    twin = withTwin(fluid(96, sigma=0, kappa=0), "12*(n/3)^0.4").start(host)
    start = getVelocities(ours)
    for context in (ours, twin):
        context.getIntegrator().step(20)
    assert abs(getVelocities(ours) - getVelocities(twin)).max() < 1e-4 * abs(getVelocities(ours) - start).max()
    assert getEnergies(ours).sum() == pytest.approx(bare(twin.getState(energy=True).getPotentialEnergy()), rel=1e-6)


def test_the_equilibrium_pressure_is_that_of_the_twin(fastest):
    """Integrating the energies out leaves (c + 1) kB T ln Theta(n). Another program measures 14.92 at T = 1."""

    def sample(context, energiesOf, temperatureOf):
        context.getIntegrator().step(500)
        for _ in range(120):
            context.getIntegrator().step(30)
            near = Neighbourhood(getPositions(context), getBox(context), [thermal()] * 192)
            temperature = temperatureOf(context.getIntegrator())
            pressure = (191 + near.virial(energiesOf(context)).trace() / 3 / temperature) / 64
            yield (
                pressure,
                near.densities.std(),
                KB * bare(context.getIntegrator().computeSystemTemperature()) / temperature,
            )

    context = fluid(192, thermal(), kappa=10).start(fastest)
    ours = np.array([*sample(context, getEnergies, lambda each: KB * bare(each.computeInternalTemperature()))])
    context = withTwin(fluid(192, ReservoirEOS(1 / KB)), "11*0.4*log(n)").start(fastest)
    twin = np.array([*sample(context, lambda _: np.full(192, 11), lambda _: 1)])
    assertMean(ours[:, 0] / twin[:, 0], 1, blocks=20, resolution=0.01)
    assertMean(ours[:, 0], 14.92, blocks=20, bias=0.003, resolution=0.01)  # the bias is for 192 particles
    assertMean(1 + (ours[:, 1] - twin[:, 1]) / twin[:, 1].mean(), 1, blocks=20, resolution=0.08)
    assertMean(ours[:, 2], 1, blocks=20, resolution=0.04)


def compressible(gruneisen):
    """At a large heat capacity the internal entropy is all there is, so T follows the geometric mean of Theta.

    The positions and velocities have a few kB of entropy to give, against 400, which sets the tolerance.
    """
    return fluid(384, thermal(classical(400), gruneisen), kappa=400, sigma=4, stepSize=0.005)


def ramp(context, parameter, end):
    """The changes of ln T and of the mean of ln Theta, as a parameter moves slowly to `end`."""
    integrator = context.getIntegrator()

    def measure():
        integrator.step(300)
        scales = theta(bare(integrator.getLocalDensities()), integrator.getEOS().gruneisen, 3, 0)
        return np.array([np.log(bare(integrator.computeInternalTemperature())), np.log(scales).mean()])

    before, start = measure(), context.getParameter(parameter)
    for share in np.sin(np.linspace(0, np.pi / 2, 150)) ** 2:
        context.setParameter(parameter, start + share * (end - start))
        integrator.step(10)
    return measure() - before


def test_slow_compression_by_a_field_heats_as_theta(fastest):
    """Gruneisen's parameter is small, since a stiffer fluid that is squeezed along one axis dissipates."""
    setup = compressible(0.1)
    squeeze = openmm.CustomExternalForce(f"depth*cos({2 * np.pi / 128 ** (1 / 3)}*x)")
    squeeze.addGlobalParameter("depth", 0)
    for particle in range(384):
        squeeze.addParticle(particle)
    setup.system.addForce(squeeze)
    heating, compression = ramp(setup.start(fastest), "depth", 150)
    assert compression > 0.06
    assert heating == pytest.approx(compression, abs=4 / 400)


def test_slow_uniform_compression_heats_as_theta_and_is_reversible(fastest):
    setup, barostat = compressible(0.4), ConstantEnthalpyBarostat(1, 0)
    setup.system.addForce(barostat)
    context = setup.start(fastest)
    setup.integrator.step(2000)
    barostat.setFrequency(2)
    context.reinitialize(preserveState=True)
    low = computePressure(context) / unit.bar
    context.setParameter(barostat.Pressure(), low)
    for pressure, sign in [(2 * low, 1), (low, -1)]:
        heating, compression = ramp(context, barostat.Pressure(), pressure)
        assert sign * compression > 0.15  # twice the pressure gives ln 2 * 0.4/1.4 = 0.2
        assert heating == pytest.approx(compression, abs=4 / 400)


def test_the_energy_error_falls_as_the_square_of_the_verlet_step(reference):
    errors = []
    for substeps in (1, 2, 4):
        # No soft force: its kink at the cutoff makes the error's coefficient scatter by 5% at any step.
        setup = fluid(96, thermal(blended(10, 2, 1), 1, exponent=0.5), kappa=10)
        setup.integrator.setNumSubsteps(substeps)
        context = setup.start(reference)
        before = totalEnergy(context)
        setup.integrator.step(10)
        errors.append(totalEnergy(context) - before)
    assert np.divide(errors[:-1], errors[1:]) == pytest.approx(4, rel=0.05)


def test_thermometers_and_draws_see_the_density(fastest):
    eos = thermal(blended(5, 1, 2), 1.5, referenceDensity=1.5)
    context = fluid(6000, eos).start(fastest)
    integrator = context.getIntegrator()
    densities, energies = integrator.getLocalDensities(), getEnergies(context)
    temperatures = KB * bare(integrator.getInternalTemperatures())
    assert temperatures == pytest.approx(KB * bare(eos.temperature(energies, density=densities)), rel=1e-12)
    assertMean(energies * (1 - 1 / temperatures), 1, resolution=0.2)  # <e (1 - s' kB T)> = kB T
    moment = energies.mean() / (1 + (energies / temperatures).mean())
    assert KB * bare(integrator.computeInternalTemperature()) == pytest.approx(moment)
    integrator.setInternalTemperatures(wanted := np.linspace(50, 500, 6000))
    assert bare(integrator.getInternalTemperatures()) == pytest.approx(wanted, rel=1e-12)


def test_moving_particles_by_hand_leaves_their_energies(eachPlatform):
    moved, fresh = (fluid(96, thermal()).start(eachPlatform) for _ in range(2))
    moved.getIntegrator().step(2)
    energies = getEnergies(moved)
    moved.setPeriodicBoxVectors(*getBox(moved) * 1.05)
    moved.setPositions(getPositions(fresh))
    assert (getEnergies(moved) == energies).all()
    fresh.setState(moved.getState(positions=True, velocities=True, integratorParameters=True))
    with pytest.warns(UserWarning, match="leaves the internal energies as they are"):
        moved.getIntegrator().step(2)
    fresh.getIntegrator().step(2)
    assert snapshot(moved) == pytest.approx(snapshot(fresh), abs=1e-12 if eachPlatform.precision != "single" else 1e-4)


def test_a_new_volume_by_hand_is_reported_once_and_a_new_start_is_not(reference):
    setup = fluid(81, thermal())
    context = setup.start(reference)

    def stepAndResize():
        setup.integrator.step(1)
        context.setPeriodicBoxVectors(*getBox(context) * 1.01)

    checkpoint = context.createCheckpoint()
    stepAndResize()
    setup.integrator.setInternalEnergies(2 * getEnergies(context))
    stepAndResize()
    context.loadCheckpoint(checkpoint)
    stepAndResize()
    with pytest.warns(UserWarning, match="adiabatic compression") as caught:
        for _ in range(3):
            stepAndResize()
    assert len(caught) == 1


@pytest.mark.filterwarnings("ignore:A new equation of state")
def test_a_live_change_switches_it_on_and_off(host):
    context = fluid(96, sigma=0, kappa=0).start(host)
    integrator = context.getIntegrator()
    for eos, pushes in [(classical(), False), (thermal(), True), (thermal(densityCutoff=1), True), (blended(), False)]:
        integrator.setEOS(eos)
        velocities, before = getVelocities(context), totalEnergy(context)
        integrator.step(2)
        assert (getVelocities(context) != velocities).any() == pushes
        assert totalEnergy(context) == pytest.approx(before, rel=1e-4)


def test_what_cannot_work_is_refused(host):
    setup = fluid(96, thermal(blended()))
    context = host.createContext(setup.system, setup.integrator)
    with pytest.raises(openmm.OpenMMException, match="positions have not been set"):
        setup.integrator.setInternalTemperatures(300)
    context.setPositions(setup.positions)
    setup.integrator.setInternalTemperatures(300)
    for eos, message in [
        (thermal(densityCutoff=2), "MieGruneisenEOS, 2 nm, is more than half the periodic box"),
        (thermal(referenceDensity=3e9, exponent=1), "particle 0.*Check the unit of referenceDensity"),
        (classical(), "No particle has a MieGruneisenEOS"),
    ]:
        setup.integrator.setEOS(eos)
        with pytest.raises(openmm.OpenMMException, match=message):
            setup.integrator.getLocalDensities()
    setup = fluid(96, thermal(), repulsion=1)
    setup.system.addForce(openmm.MonteCarloBarostat(1, 300))
    context = setup.start(host)
    with pytest.raises(openmm.OpenMMException, match=r"MonteCarloBarostat cannot see.*ConstantEnthalpyBarostat"):
        setup.integrator.step(1)
