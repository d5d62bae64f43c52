"""Degrees of freedom of the kinetic temperature, and who counts in the internal one."""

import numpy as np
import openmm
import oracle
import pytest
from cases import HOT, MIXTURE, scatter, withMolecules
from systems import KB, bare, getEnergies, getVelocities

# 192 particles. withMolecules adds 64 constraints and 32 sites; [1, 0, 2] makes 64 walls.
# Each: the case, its degrees of freedom with the centre of mass, and whether momentum is conserved.
FREEDOM = {
    "3D": (scatter(masses=[1, 5]), 576, True),
    "2D": (scatter((7, 7, 2), 2), 384, True),
    "not periodic": (scatter(), 576, True),
    "walls": (scatter(masses=[1, 0, 2]), 384, False),
    "walls, 2D": (scatter((7, 7, 2), 2, masses=[1, 0, 2]), 256, False),
    "external force": (scatter(trap=0.3), 576, False),
    "constraints": (withMolecules(scatter()), 576 - 64, True),
    "constraints, 2D": (withMolecules(scatter((7, 7, 2), 2)), 384 - 64, True),
    "virtual sites": (withMolecules(scatter(), sites=True), 480 - 64, True),
}
FREEDOM["not periodic"][0].box = None


@pytest.mark.parametrize("remover", [False, True], ids=["", "CMMotionRemover"])
@pytest.mark.parametrize("name", FREEDOM)
def test_degrees_of_freedom(host, name, remover):
    case, freedom, conservesMomentum = FREEDOM[name]
    system, integrator = case.createSystem(), case.createIntegrator()
    if remover:
        system.addForce(openmm.CMMotionRemover())
    context = host.createContext(system, integrator)
    context.setPositions(case.positions)
    context.setVelocitiesToTemperature(300, 1)
    velocities = getVelocities(context) + np.array([1, 0, 0]) * (case.masses > 0)[:, None]
    context.setVelocities(velocities)
    if conservesMomentum or remover:
        freedom -= case.dimensions
        velocities -= np.average(velocities, axis=0, weights=case.masses)
    expected = (case.masses @ velocities**2).sum() / (freedom * KB)
    assert bare(integrator.computeSystemTemperature()) == pytest.approx(expected, rel=1e-12)


@pytest.mark.filterwarnings("ignore:The type .* of particle")
def test_internal_estimators_leave_out_reservoirs_sites_and_light_members(eachPlatform):
    case = withMolecules(scatter(**{**MIXTURE, "typeEOS": {**MIXTURE["typeEOS"], 0: HOT}}), sites=True)
    context, model = case.start(eachPlatform), case.model()
    integrator = context.getIntegrator()
    integrator.step(2)
    e = getEnergies(context)[case.holders]
    beta = np.array([model.eosOfType[type].ds(energy) for type, energy in zip(model.types, e, strict=True)])
    temperatures = np.zeros(len(case.masses))
    temperatures[case.holders] = 1 / (oracle.KB * beta)
    np.testing.assert_allclose(bare(integrator.getInternalTemperatures()), temperatures, rtol=1e-10)

    e, beta = e[model.types != 0], beta[model.types != 0]
    assert bare(integrator.computeInternalTemperature()) == pytest.approx(e.mean() / (KB * (1 + (e * beta).mean())))
    assert bare(integrator.computeInternalTemperature("harmonic")) == pytest.approx(1 / (KB * beta.mean()))
