"""Without periodic boundaries an integrated flux is the change of a first moment: of r p, or of r e."""

import numpy as np
import openmm
import pytest
from cases import N, scatter, withMolecules
from pair_forces import separations, withParticles
from replay import Case
from systems import bare, classical, getEnergies, getPositions, getVelocities, standardFluid, thermalize

from openmm_dpde import LocalDensityForce, PairPotential, SoftRepulsionForce, TabulatedPairForce


def manyBodyEnergies(r):
    return 0.3 * (15 / (2 * np.pi * 1.2**3) * np.maximum(1 - r / 1.2, 0) ** 2).sum(axis=1) ** 2


#: The Forces, and each particle's potential energy from the matrix of distances.
FORCES = {
    "none": (lambda: [], lambda r: 0),
    "two pair forces": (
        lambda: [SoftRepulsionForce(10, 1), TabulatedPairForce(PairPotential.fromExpression("2*(1.3-r)^3", 1.3))],
        lambda r: (5 * np.maximum(1 - r, 0) ** 2 + 2 * np.maximum(1.3 - r, 0) ** 3).sum(axis=1) / 2,
    ),
    "many-body": (lambda: [LocalDensityForce("0.3*rho^2", 1.2, "quadratic")], manyBodyEnergies),
}


def momentsOf(context, masses, potential):
    x, v = getPositions(context), getVelocities(context)
    x, v = x - np.average(x, 0, masses), v - np.average(v, 0, masses)
    energies = masses * (v**2).sum(axis=1) / 2 + getEnergies(context) + potential(separations(x, None)[1])
    return x.T @ (masses[:, None] * v), x.T @ energies


@pytest.mark.parametrize("name", FORCES)
def test_a_drop_moves_its_moments_by_the_integrated_fluxes(eachPlatform, name):
    createForces, potential = FORCES[name]
    positions = np.random.default_rng(1).uniform(0, 4, (N, 3))
    # Without forces it is exact at any step, and a long one has moves rejected.
    stepSize, steps, substeps = (0.2, 4, 1) if name == "none" else (0.0025, 60, 2)
    options = {"masses": [1, 3], "eos": classical(2), "perpendicularSigma": 2}
    case = Case(positions, None, stepSize=stepSize, substeps=substeps, **options)
    system, integrator = case.createSystem(), case.createIntegrator()
    for force in createForces():
        force.setUsesPeriodicBoundaryConditions(False)
        system.addForce(withParticles(force, N))
    context = eachPlatform.createContext(system, integrator)
    context.setPositions(positions)
    thermalize(context, 1, 0.5 + positions[:, 0] / 2)
    context.setVelocities(getVelocities(context) + np.array([2, -1, 3]))  # which the frame must take out
    integrator.setRecordFluxes(True)

    def sampleOfFlux():
        """The integrals run half a Verlet step ahead. A tiny step without pair moves tells by how much."""
        integrator.setStepSize(1e-4)
        integrator.setSigma(0)
        integrator.setPerpendicularSigma(0)
        integrator.setKappa(0)
        return integrate(1)

    def integrate(steps):
        before = vars(integrator.getIntegratedFluxes()).values()
        integrator.step(steps)
        return [
            bare(new - old) for new, old in zip(vars(integrator.getIntegratedFluxes()).values(), before, strict=True)
        ]

    saved = integrator.getSigma(), integrator.getPerpendicularSigma(), integrator.getKappa()
    first = sampleOfFlux()
    integrator.setStepSize(stepSize)
    for setter, value in zip(
        (integrator.setSigma, integrator.setPerpendicularSigma, integrator.setKappa), saved, strict=True
    ):
        setter(value)
    before = momentsOf(context, case.masses, potential)
    found = integrate(steps)
    after = momentsOf(context, case.masses, potential)
    last = sampleOfFlux()

    lead = stepSize / substeps / 2 / 1e-4
    for k in range(2):
        expected = after[k] - before[k]
        tolerance = 2e-3 if name != "none" or eachPlatform.precision == "single" else 1e-5
        np.testing.assert_allclose(
            found[k] - lead * (last[k] - first[k]), expected, atol=tolerance * abs(expected).max()
        )
    assert name != "none" or integrator.getStatistics().conduction.rejected > 10


def test_frozen_particles_conduct_by_the_nearest_image(platform):
    """A chain across the edge of the box, which is the same chain as one in its middle."""
    chain = np.outer(np.arange(N), [0.6, 0.1, 0]) + 50
    case = Case(chain + np.array([100, 0, 0]), 200, masses=0, eos=classical(20), stepSize=0.1)
    case.positions %= 200
    context = case.start(platform)
    integrator = context.getIntegrator()
    integrator.setInternalEnergies(np.linspace(5, 50, N))
    integrator.setRecordFluxes(True)
    integrator.step(3)
    expected = (chain - chain.mean(axis=0)).T @ (getEnergies(context) - np.linspace(5, 50, N))
    np.testing.assert_allclose(bare(integrator.getIntegratedFluxes().heat), expected, atol=2e-3 * abs(expected).max())


def test_the_mean_momentum_flux_of_the_standard_fluid_is_its_pressure(fastest):
    context = standardFluid(648).start(fastest)
    integrator = context.getIntegrator()
    for _ in range(3):  # the overlaps of the random start give off heat
        integrator.step(100)
        thermalize(context)
    integrator.setRecordFluxes(True)
    integrator.step(1000)
    pressure = np.trace(bare(integrator.getIntegratedFluxes().momentum)) / (3 * 216 * 10)
    assert pressure == pytest.approx(23.66, abs=0.15)  # a degree too warm by 2% adds 0.1


def test_recording_changes_no_trajectory_and_stops_when_told(fastest):
    plain, recorded = (standardFluid().start(fastest) for _ in range(2))
    recorded.getIntegrator().setRecordFluxes(True)
    for context in (plain, recorded):
        context.getIntegrator().step(20)
    assert (getVelocities(plain) == getVelocities(recorded)).all()
    heat = bare(recorded.getIntegrator().getIntegratedFluxes().heat)
    recorded.getIntegrator().setRecordFluxes(False)
    recorded.getIntegrator().step(2)
    assert heat.all() and (bare(recorded.getIntegrator().getIntegratedFluxes().heat) == heat).all()
    with pytest.raises(openmm.OpenMMException, match=r"setRecordFluxes\(True\)"):
        plain.getIntegrator().getIntegratedFluxes()


@pytest.mark.parametrize(
    ("case", "message"), [(scatter(trap=1), "CustomExternalForce"), (withMolecules(scatter()), "constraints")]
)
def test_unknown_fluxes_are_refused(reference, case, message):
    context = case.start(reference)
    with pytest.raises(openmm.OpenMMException, match=message):
        context.getIntegrator().setRecordFluxes(True)
    assert not context.getIntegrator().getRecordFluxes()

    integrator = case.createIntegrator()
    integrator.setRecordFluxes(True)
    context = reference.createContext(case.createSystem(), integrator)
    context.setPositions(case.positions)
    thermalize(context)
    with pytest.raises(openmm.OpenMMException, match=message):
        integrator.step(1)
