"""Rates at the Lucy mean of the temperatures around a particle."""

import pickle
from pathlib import Path

import numpy as np
import openmm
import oracle
import pytest
from bead_models import lucy, table, thermal
from openmm import unit
from scipy.integrate import solve_ivp
from systems import KB, bare, classical, einstein, fluid, getBox, getPositions, snapshot

from openmm_dpde import DPDEIntegrator, Reaction, ReactiveEOS, ReservoirEOS, Species

DATA = Path(__file__).parents[1] / "data"
CAPACITY, HEAT, PREFACTOR, BARRIER, STEP = 5, 10, 400, 4, 0.01


def explosive(rateTemperature="lucy", prefactor=PREFACTOR, molecule=None):
    molecule = molecule or classical(CAPACITY)
    reaction = Reaction({"fuel": 1}, {"gas": 1}, prefactor, BARRIER)
    species = [Species("fuel", molecule, HEAT), Species("gas", molecule)]
    return ReactiveEOS(species, [reaction], rateTemperature=rateTemperature)


@pytest.mark.parametrize(("prefactor", "dimensions"), [(PREFACTOR, 3), (0.05, 2)])
def test_the_rates_follow_the_mean_over_neighbours_of_every_kind(prefactor, dimensions, eachPlatform):
    """The neighbours' temperatures hold for the step, while a particle's own follows its heat."""
    count = 96
    setup = fluid(count, explosive("lucy", prefactor), sigma=0, kappa=0, stepSize=STEP, dimensions=dimensions)
    inert = [thermal(table(3, 20), densityCutoff=1.2), einstein(4, 2), ReservoirEOS(0.7 / KB)]
    types = np.maximum(np.arange(count) % 8 - 3, 0)
    for type, eos in enumerate([explosive("particle", prefactor), *inert], 1):
        setup.integrator.setTypeEOS(type, eos)
    for particle in range(count):
        setup.integrator.setParticleType(particle, int(types[particle]))
        setup.system.setParticleMass(particle, 0)
    context, integrator = eachPlatform.createContext(setup.system, setup.integrator), setup.integrator
    context.setPositions(setup.positions)
    integrator.setInternalTemperatures(np.where(types == 4, 0.7, np.random.default_rng(1).uniform(0.5, 3, count)) / KB)
    kT = KB * bare(integrator.getInternalTemperatures())

    i, j, r = oracle.findPairs(getPositions(context), getBox(context), 1)
    weights = np.zeros((count, count))
    weights[i, j] = weights[j, i] = lucy(r, 1)[0] / lucy(0, 1)[0]
    weights[types == 1] = 0

    def rates(_, gas):
        beta = (1 / (kT + gas * HEAT / CAPACITY) + weights @ (1 / kT)) / (1 + weights.sum(axis=1))
        return (types < 2) * prefactor * np.exp(-BARRIER * beta) * (1 - gas)

    expected = solve_ivp(rates, (0, STEP), np.zeros(count), "DOP853", rtol=1e-10, atol=1e-14).y[:, -1]
    before = bare(integrator.computeTotalEnergy())
    integrator.step(1)
    tolerance = 2e-3 if eachPlatform.precision == "single" else 5e-5
    assert integrator.getCompositions()["gas"] == pytest.approx(expected, rel=tolerance)
    assert bare(integrator.computeTotalEnergy()) == pytest.approx(before, rel=10 * eachPlatform.stateTolerance)


def test_a_neighbour_near_zero_kelvin_stops_the_reactions(eachPlatform):
    setup = fluid(3, explosive(), density=0.01, sigma=0, kappa=0)
    context = eachPlatform.createContext(setup.system, setup.integrator)
    context.setPositions([[0, 0, 0], [0.5, 0, 0], [3, 0, 0]])
    setup.integrator.setInternalEnergies([1e-300, 10, 10])
    setup.integrator.step(1)
    gas = setup.integrator.getCompositions()["gas"]
    assert (gas[:2] == 0).all() and gas[2] > 0.1


def stateAfter(context, steps):
    context.getIntegrator().step(steps)
    return np.column_stack([snapshot(context), context.getIntegrator().getCompositions()["gas"]])


def test_a_restart_is_exact(eachPlatform):
    whole, restarted = (fluid(96, explosive(molecule=table(5, 90)), repulsion=5).start(eachPlatform) for _ in range(2))
    whole.getIntegrator().step(3)
    restarted.loadCheckpoint(whole.createCheckpoint())
    assert (stateAfter(whole, 3) == stateAfter(restarted, 3)).all()


def test_the_run_does_not_depend_on_the_threads(fastest):
    eos = explosive(prefactor=1, molecule=table(5, 90))
    one, three = (stateAfter(fluid(6500, eos).start(fastest, threads=threads), 2) for threads in (1, 3))
    assert (one == three).all()


def test_it_is_part_of_the_value():
    eos, plain = explosive(), explosive("particle")
    assert (eos.rateTemperature, ReactiveEOS(eos.species, []).rateTemperature) == ("lucy", "particle")
    assert eos != plain and pickle.loads(pickle.dumps(eos)) == eos
    assert repr(eos) == "ReactiveEOS(fuel, gas; fuel -> gas; rateTemperature='lucy')"
    assert repr(plain) == "ReactiveEOS(fuel, gas; fuel -> gas)"
    with pytest.raises(ValueError, match=r"rateTemperature is 'none'\. Give 'particle'"):
        explosive("none")
    with pytest.raises(TypeError, match="rateTemperature"):
        explosive(None)


def test_only_lucy_needs_the_third_version_of_the_xml():
    for name, version in [("particle", 2), ("lucy", 3)]:
        integrator = fluid(2).integrator
        integrator.setTypeEOS(1, thermal(explosive(name)))
        xml = openmm.XmlSerializer.serialize(integrator)
        assert f'version="{version}" weightExponent' in xml
        assert DPDEIntegrator.cast(openmm.XmlSerializer.deserialize(xml)).getTypeEOS(1) == thermal(explosive(name))
    stored = openmm.XmlSerializer.deserialize((DATA / "integrator_v3.xml").read_text())
    assert DPDEIntegrator.cast(stored).getEOS() == explosive()


def test_a_pickle_from_before_the_option_opens():
    assert pickle.loads((DATA / "reactive_eos_v1.pickle").read_bytes()) == explosive("particle")


def test_lammps_files_pass_the_options_on():
    files = (DATA / name for name in ("kinetics.rx", "enthalpies.rx", "thermo.rx"))
    eos = ReactiveEOS.fromLammpsFiles(*files, "metal", particleVolume=200 * unit.angstrom**3, rateTemperature="lucy")
    assert (bare(eos.particleVolume), eos.rateTemperature) == (pytest.approx(0.2), "lucy")
