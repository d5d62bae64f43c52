"""Species, reactions and mixtures as values, and compositions as part of a run's state."""

import pickle
from pathlib import Path

import numpy as np
import openmm
import pytest
from bead_models import inert, mix, table, thermal
from estimates import assertMean
from openmm import unit
from systems import KB, bare, blended, classical, einstein, fluid, getEnergies, snapshot

from openmm_dpde import DPDEIntegrator, Reaction, ReactiveEOS, ReservoirEOS, Species

DATA = Path(__file__).parents[1] / "data"
BURN = Reaction({"fuel": 1}, {"gas": 1.5}, 30, 3)
EXPLOSIVE = ReactiveEOS([Species("fuel", table(5, 30), 10), Species("gas", classical(4))], [BURN])


def burning(eos=None, numParticles=96):
    """Every fourth particle is inert, and particle 1 is a wall."""
    setup = fluid(numParticles, eos or thermal(EXPLOSIVE), repulsion=5)
    setup.integrator.setTypeEOS(1, classical())
    for particle in range(0, numParticles, 4):
        setup.integrator.setParticleType(particle, 1)
    setup.system.setParticleMass(1, 0)
    return setup


def stateOf(context):
    return np.column_stack([snapshot(context), *context.getIntegrator().getCompositions().values()])


def test_a_mixture_is_the_sum_of_its_molecules():
    eos, amounts = inert(-0.5, a=table(2, 40), b=classical(3), c=table(1, 7)), {"a": 0.5, "b": 0.25, "c": 2}
    model, energies = mix(eos, amounts), np.geomspace(0.01, 200, 30)
    kelvins = 1 / (KB * model.ds(energies))
    assert bare(eos.temperature(energies, composition=amounts)) == pytest.approx(kelvins, rel=1e-12)
    assert bare(eos.energy(kelvins, composition=amounts)) == pytest.approx(energies, rel=1e-12)
    assert np.diff(eos.entropy(energies, composition=amounts)) == pytest.approx(np.diff(model.s(energies)), rel=1e-10)
    capacities = sum(amounts[each.name] * bare(each.eos.heatCapacityAt(kelvins)) for each in eos.species) - 0.5 * KB
    assert bare(eos.heatCapacityAt(kelvins, composition=amounts)) == pytest.approx(capacities, rel=1e-12)
    assert EXPLOSIVE.entropy(energies) == pytest.approx(table(5, 30).entropy(energies), rel=1e-12)


@pytest.mark.parametrize("eos", [einstein(5, 2), blended(5, 1, 2)], ids=repr)
def test_other_species_are_tabulated(eos):
    energies = eos.energy(np.geomspace(2 / 30, 2000, 2000) / KB)
    assert bare(inert(a=eos).temperature(energies)) == pytest.approx(bare(eos.temperature(energies)), rel=5e-4)


def test_they_are_values():
    second = Reaction(
        {"gas": 2}, {"fuel": 1}, 5 * unit.angstrom**3 / unit.femtosecond, 1 * unit.kilocalorie_per_mole, 1
    )
    assert (bare(second.prefactor), bare(second.activationEnergy)) == pytest.approx((5, 4.184))
    eos = ReactiveEOS(EXPLOSIVE.species, [BURN, second], 300 * unit.angstrom**3, -KB)
    assert (eos.species, eos.reactions, bare(eos.particleVolume)) == (
        EXPLOSIVE.species,
        (BURN, second),
        pytest.approx(0.3),
    )
    values = [eos, EXPLOSIVE, thermal(eos), BURN, second, *eos.species]
    assert pickle.loads(pickle.dumps(values)) == values and len({*values, *values}) == len(values)
    assert pickle.loads(pickle.dumps(fluid(8, thermal(eos)).integrator)).getEOS() == thermal(eos)
    assert repr(eos) == "ReactiveEOS(fuel, gas; fuel -> 1.5 gas; 2 gas -> fuel)"
    with pytest.raises(AttributeError, match="immutable"):
        BURN.prefactor = 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Species("two words", classical()), "'two words'"),
        (lambda: Species("a", ReservoirEOS(1)), "ReservoirEOS"),
        (lambda: Species("a", thermal()), "around the ReactiveEOS"),
        (lambda: Species("a", EXPLOSIVE), "one molecule"),
        (lambda: Reaction({}, {"a": 1}, 1, 1), "no reactants"),
        (lambda: Reaction({"a": -1}, {"b": 1}, 1, 1), "coefficient of a is -1"),
        (lambda: Reaction({"a": 1}, {"b": 1}, -1, 1), "prefactor is -1"),
        (lambda: Reaction({"a": 2}, {"b": 1}, 1 / unit.second, 1), r"nm\^3/ps"),
        (lambda: Reaction("a", {"b": 1}, 1, 1), "reactants is 'a'"),
        (lambda: ReactiveEOS([], []), "0 species"),
        (lambda: ReactiveEOS([classical()], []), "list of Species"),
        (lambda: ReactiveEOS(EXPLOSIVE.species * 2, []), "Two species are called fuel"),
        (lambda: ReactiveEOS(EXPLOSIVE.species[:1], [BURN]), "names 'gas', but the species are fuel"),
        (lambda: inert(-6, a=classical(5)), "heatCapacityOffset"),
        (lambda: EXPLOSIVE.energy(1, composition={"ash": 1}), "no species 'ash'"),
        (lambda: EXPLOSIVE.energy(1, composition={"gas": 0}), "no molecules"),
        (lambda: classical().energy(1, composition={"gas": 1}), "has no species"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(openmm.OpenMMException, match=message):
        call()


def test_compositions_are_set_by_name_or_not_at_all(reference):
    context = burning(EXPLOSIVE, 24).start(reference)
    integrator, reactive = context.getIntegrator(), np.arange(24) % 4 > 0
    assert {name: list(x) for name, x in integrator.getCompositions().items()} == {"fuel": [*reactive], "gas": [0] * 24}
    energies, total = getEnergies(context), bare(integrator.computeTotalEnergy())
    integrator.setCompositions({"gas": 2})
    before = stateOf(context)
    assert (before[:, -3:] == np.column_stack([energies, 0 * energies, 2 * reactive])).all()
    assert bare(integrator.computeTotalEnergy()) == pytest.approx(total - 10 * 18)
    assert bare(integrator.getInternalTemperatures())[reactive] == pytest.approx(energies[reactive] / (8 * KB))
    for amounts, message in [
        ({"ash": 1}, "no species 'ash'. Use some of fuel, gas"),
        ({"fuel": np.ones(24)}, "particle 0 is 1. It must be 0"),
        ({"fuel": [1, 2]}, "2 amounts of fuel for 24 particles"),
        ({"fuel": -1}, "amount of fuel is -1"),
        ({"gas": np.where(np.arange(24) == 23, np.nan, reactive)}, "gas in particle 23 is nan"),
        ({"fuel": 0}, "no molecules in particle 1"),
    ]:
        with pytest.raises(ValueError, match=message):
            integrator.setCompositions(amounts)
        assert (stateOf(context) == before).all()


def test_the_sweep_keeps_mixtures_in_equilibrium(fastest):
    eos = inert(a=table(2, 200), b=classical(6))
    context = fluid(192, eos, kappa=10, stepSize=0.1).start(fastest)
    integrator, share = context.getIntegrator(), np.arange(192) % 2
    integrator.setCompositions({"a": 1, "b": share})
    integrator.setInternalEnergiesToTemperature(1 / KB, 1)
    samples = []
    for _ in range(200):
        integrator.step(3)
        energies, betas = getEnergies(context), 1 / (KB * bare(integrator.getInternalTemperatures()))
        moments = [energies[share == k].mean() / (1 + (energies * betas)[share == k].mean()) for k in (0, 1)]
        samples.append([moments[0] / moments[1], KB * bare(integrator.computeSystemTemperature()) / moments[1]])
    for series in np.transpose(samples):
        assertMean(series, 1, blocks=20, resolution=0.05)


def test_the_projection_holds_the_energy_while_it_burns(eachPlatform):
    setup = burning()
    setup.integrator.setUseEnergyProjection(True)
    context = setup.start(eachPlatform)
    before = bare(setup.integrator.computeTotalEnergy())
    setup.integrator.step(10)
    assert setup.integrator.getCompositions()["gas"].sum() > 10
    assert bare(setup.integrator.computeTotalEnergy()) == pytest.approx(before, rel=1e-6)
    assert getEnergies(context).min() > 0


def test_restarts_and_reports_leave_the_run_bit_for_bit(eachPlatform):
    whole, watched, restarted = (burning().start(eachPlatform) for _ in range(3))
    whole.getIntegrator().step(6)
    integrator = watched.getIntegrator()
    integrator.step(3)
    restarted.loadCheckpoint(watched.createCheckpoint())
    for read in (integrator.getLocalDensities, integrator.getInternalTemperatures, integrator.computeTotalEnergy):
        read()
        integrator.step(1)
    restarted.getIntegrator().step(2)
    restarted.reinitialize(preserveState=True)
    restarted.getIntegrator().step(1)
    assert (stateOf(watched) == stateOf(whole)).all()
    assert (stateOf(restarted) == stateOf(whole)).all()


def test_the_run_does_not_depend_on_the_threads(fastest):
    states = []
    for threads in (1, 3):
        context = burning(numParticles=6000).start(fastest, threads=threads)
        context.getIntegrator().step(3)
        states.append(stateOf(context))
    assert (states[0] == states[1]).all()


def test_states_and_live_changes_go_by_name(reference):
    context = burning(EXPLOSIVE, 24).start(reference)
    context.getIntegrator().step(5)
    held = context.getIntegrator().getCompositions()
    xml = openmm.XmlSerializer.serialize(context.getState(positions=True, integratorParameters=True))
    other = burning(inert(ash=classical(), gas=classical(), fuel=classical()), 24).start(reference)
    other.setState(openmm.XmlSerializer.deserialize(xml))
    integrator = other.getIntegrator()
    np.testing.assert_equal(integrator.getCompositions(), held | {"ash": np.zeros(24)})
    integrator.setEOS(classical())  # which only carries them
    assert integrator.getCompositions() == {}
    integrator.setEOS(inert(gas=classical()))
    with pytest.warns(match="Particle 1 held fuel"):
        np.testing.assert_equal(integrator.getCompositions(), {"gas": held["gas"]})


def test_stored_files_open(reference):
    integrator = DPDEIntegrator.cast(openmm.XmlSerializer.deserialize((DATA / "reactive_integrator.xml").read_text()))
    species = [Species("fuel", table(5, 3), 10), Species("gas", classical(4))]
    assert integrator.getEOS() == thermal(ReactiveEOS(species, [BURN], 0.5, -KB), exponent=1)
    context = reference.createContext(fluid(2, density=0.01).system, integrator)
    context.setState(openmm.XmlSerializer.deserialize((DATA / "state_v2.xml").read_text()))
    np.testing.assert_equal(integrator.getCompositions(), {"fuel": [1, 0.25], "gas": [0, 1.125]})


def test_a_second_order_reaction_needs_a_volume(reference):
    eos = ReactiveEOS(EXPLOSIVE.species, [Reaction({"fuel": 2}, {"gas": 1}, 1, 1)])
    context = fluid(8, eos, periodic=False).start(reference)
    with pytest.raises(openmm.OpenMMException, match="Give the ReactiveEOS a particleVolume"):
        context.getIntegrator().step(1)
