"""The ledger of a run that walls and sources drive together: with the projection, restarts and the reporter."""

import io

import numpy as np
import openmm
import pytest
from cases import N, scatter
from openmm import app
from systems import bare, classical, snapshot, thermalize

from openmm_dpde import ConstantEnthalpyBarostat, DPDEReporter, createBeadTopology, reduced


def drivenCase(**features):
    options = {"masses": [1, 2, 0], "eos": classical(20), "wallVelocities": {0: (1, 0.5, 0)}, "stepSize": 0.02}
    return scatter(**options | features)


def drive(integrator):
    integrator.addHeatSource("sqrt(x - 1) + 20*t; x = 5")
    integrator.setRecordFluxes(True)
    return integrator


def totalsOf(integrator):
    ledger, fluxes = integrator.getEnergyLedger(), integrator.getIntegratedFluxes()
    values = [*vars(ledger).values(), integrator.getWallImpulse(0), *vars(fluxes).values()]
    return np.concatenate([np.ravel(bare(value)) for value in values])


def test_the_projection_undoes_verlets_error_and_not_the_drive(eachPlatform):
    context = drivenCase(repulsion=25, projection=True, stepSize=0.04).start(eachPlatform)
    integrator = context.getIntegrator()
    integrator.addHeatSource("sqrt(x - 1) + 20*t; x = 5")
    start = bare(integrator.computeTotalEnergy())
    for _ in range(2):
        integrator.step(10)
        context.getState(getEnergy=True)
    heat, wallWork, barostatWork, projection, *_ = map(bare, vars(integrator.getEnergyLedger()).values())
    tolerance = start * (1e-5 if eachPlatform.precision == "single" else 1e-7)
    assert heat == pytest.approx(N * (2 * 0.8 + 10 * 0.8**2), abs=tolerance)
    assert min(abs(wallWork), abs(projection)) > 20 * tolerance and barostatWork == 0
    assert bare(integrator.computeTotalEnergy()) == pytest.approx(start + heat + wallWork, abs=tolerance)
    assert bare(integrator.computeConservedEnergy()) == pytest.approx(start - projection, abs=tolerance)


def test_the_barostat_has_its_place_beside_walls_and_sources(host):
    case = drivenCase()
    system = case.createSystem()
    system.addForce(ConstantEnthalpyBarostat(reduced.pressure(40), 2))  # far above the fluid's, so that it works
    integrator = drive(case.createIntegrator())
    context = host.createContext(system, integrator)
    context.setPositions(case.positions)
    thermalize(context)
    start = bare(integrator.computeTotalEnergy())
    integrator.step(30)
    assert (abs(totalsOf(integrator)[:3]) > 1).all()
    assert bare(integrator.computeConservedEnergy()) == pytest.approx(start, 1e-11)


@pytest.mark.parametrize("projection", [False, True])
def test_a_checkpoint_continues_the_run_and_its_totals(eachPlatform, projection):
    case = drivenCase(projection=projection, laws=(1, 1, 2))
    context, other = case.start(eachPlatform), case.start(eachPlatform)
    integrator, otherIntegrator = drive(context.getIntegrator()), drive(other.getIntegrator())
    integrator.step(5)
    checkpoint = context.createCheckpoint()
    integrator.step(5)
    otherIntegrator.step(2)
    other.loadCheckpoint(checkpoint)
    otherIntegrator.step(5)
    assert (snapshot(other) == snapshot(context)).all()
    totals = totalsOf(integrator)
    assert totals[[0, 1]].all() and totals[6:].all()
    assert (totalsOf(otherIntegrator) == totals).all()
    other.reinitialize(preserveState=True)
    assert (totalsOf(otherIntegrator) == totals).all()


def test_the_integrators_of_a_compound_share_their_totals(reference):
    case, compound = drivenCase(), openmm.CompoundIntegrator()
    parts = [drive(case.createIntegrator()) for _ in range(2)]
    for part in parts:
        compound.addIntegrator(part)
    context, single = reference.createContext(case.createSystem(), compound), case.start(reference)
    context.setState(single.getState(getPositions=True, getVelocities=True))
    parts[0].setInternalEnergies(single.getIntegrator().getInternalEnergies())
    drive(single.getIntegrator()).step(6)
    for index in range(2):
        compound.setCurrentIntegrator(index)
        compound.step(3)
    np.testing.assert_allclose(totalsOf(parts[0]), totalsOf(single.getIntegrator()), rtol=1e-12)


def test_the_reporter_adds_the_ledger(reference):
    case, stream = drivenCase(), io.StringIO()
    integrator = drive(case.createIntegrator())
    simulation = app.Simulation(createBeadTopology(N, 4), case.createSystem(), integrator, reference.openmmPlatform)
    simulation.context.setPositions(case.positions)
    thermalize(simulation.context)
    start = bare(integrator.computeTotalEnergy())
    simulation.reporters.append(DPDEReporter(stream, 5, ledger=True))
    simulation.step(10)
    header, _, row = stream.getvalue().splitlines()
    columns = dict(zip(header[1:].replace('"', "").split(","), map(float, row.split(",")), strict=True))
    found = [columns[f"{name} (kJ/mole)"] for name in ("Heat", "Wall Work", "Barostat Work", "Projection")]
    assert found == totalsOf(integrator)[:4].tolist()
    assert columns["Conserved Energy (kJ/mole)"] == pytest.approx(start, 1e-12)
    assert columns["Total Energy (kJ/mole)"] > start + 100
