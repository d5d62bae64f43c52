"""Thermal pressure and reactions beside moving walls and the record of fluxes."""

import numpy as np
import pytest
from bead_models import thermal
from systems import bare, classical, fluid, getEnergies, getPositions, getVelocities

from openmm_dpde import ReactiveEOS, Species


def test_a_wall_takes_up_the_thermal_force_and_works_against_it(eachPlatform):
    setup = fluid(96, thermal(), sigma=0, kappa=0, stepSize=0.002)
    for particle in range(16):
        setup.system.setParticleMass(particle, 0)
        setup.integrator.setParticleType(particle, 1)
    setup.integrator.setWallVelocity(1, [12, 0, 0])
    setup.integrator.setNumSubsteps(2)
    context, integrator = setup.start(eachPlatform), setup.integrator
    momentum, before = getVelocities(context)[16:].sum(axis=0), bare(integrator.computeConservedEnergy())
    integrator.step(25)
    gained, work = getVelocities(context)[16:].sum(axis=0) - momentum, bare(integrator.getEnergyLedger().wallWork)
    assert bare(integrator.getWallImpulse(1)) == pytest.approx(-gained, abs=1e-4) and abs(work) > 1
    assert bare(integrator.computeConservedEnergy()) == pytest.approx(before, abs=1e-2 * abs(work))


def test_the_fluxes_have_the_thermal_force_and_the_energy_of_formation(eachPlatform):
    """In a cluster without a box, the energy that has been carried is the change of the sum of x e."""
    eos = ReactiveEOS([Species("a", classical(10), 30), Species("b", classical(10))], [])
    setup = fluid(96, thermal(eos), sigma=0, kappa=0, stepSize=0.0002, periodic=False)
    setup.integrator.setTypeEOS(1, thermal(eos, densityCutoff=1.2))
    for particle in range(48):
        setup.integrator.setParticleType(particle, 1)
    setup.integrator.setRecordFluxes(True)
    setup.integrator.setNumSubsteps(2)
    context, integrator, fuel = setup.start(eachPlatform), setup.integrator, np.arange(96) % 2
    integrator.setCompositions({"a": fuel, "b": 1 - fuel})
    context.setVelocities(getVelocities(context) - getVelocities(context).mean(axis=0))

    def moments():
        x, v = getPositions(context), getVelocities(context)
        return x.T @ v, x.T @ ((v**2).sum(axis=1) / 2 + getEnergies(context) + 30 * fuel)

    before = moments()
    integrator.step(25)
    fluxes = integrator.getIntegratedFluxes()
    for flux, start, end in zip((fluxes.momentum, fluxes.heat), before, moments(), strict=True):
        assert bare(flux) == pytest.approx(end - start, abs=1e-3 * abs(end - start).max())
