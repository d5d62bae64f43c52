"""Compositions in the reporters' files, in data files and in profiles."""

import io
import locale
import pickle
import shutil
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from openmm import app
from systems import bare, classical, fluid, getPositions, thermalize

from openmm_dpde import (
    DPDEReporter,
    ExtendedXYZReporter,
    InternalEnergyReporter,
    MieGruneisenEOS,
    Reaction,
    ReactiveEOS,
    Species,
    computeProfile,
    createBeadTopology,
    loadInternalEnergies,
    readLammpsData,
    writeLammpsData,
)

DATA = Path(__file__).parents[1] / "data"
REPORTERS = {"run.csv": DPDEReporter, "run.npy": InternalEnergyReporter, "run.xyz": ExtendedXYZReporter}
COUNT = 30


@pytest.fixture(autouse=True)
def inScratchFolder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def explosive(product="gas", heat=6):
    species = [Species("fuel", classical(), heat), Species(product, classical(3), -1)]
    return ReactiveEOS(species, [Reaction({"fuel": 1}, {product: 2}, 20, 1)])


@pytest.fixture
def start(reference):
    """Of each three particles the second is inert, and the third has fuel with another energy of formation."""

    def create(*reporters, product="gas", reacts=True, count=COUNT):
        setup = fluid(count, explosive(product) if reacts else classical(), density=count / 27)
        setup.integrator.setTypeEOS(1, classical())
        if reacts:
            setup.integrator.setTypeEOS(2, MieGruneisenEOS(explosive(product, 4), 0.5, 1, 1))
        for index in range(count):
            setup.integrator.setParticleType(index, index % 3)
        topology = createBeadTopology(count, 3, names="5%d")
        simulation = app.Simulation(topology, setup.system, setup.integrator, reference.openmmPlatform)
        simulation.context.setPositions(setup.positions)
        thermalize(simulation.context)
        simulation.reporters.extend(reporters)
        return simulation

    return create


def readAmounts(name):
    """For each row or frame, the molecules of each species in all particles."""
    if name.endswith("csv"):
        return np.loadtxt(name, delimiter=",", ndmin=2, encoding="utf-8")[:, 11:]
    if name.endswith("npy"):
        return np.column_stack([column.sum(axis=1) for column in loadInternalEnergies(name).compositions.values()])
    lines = Path(name).read_text("utf-8").splitlines()
    starts = range(0, len(lines), int(lines[0]) + 2)
    return np.array([np.loadtxt(lines[i + 2 : i + starts.step], usecols=(8, 9)).sum(axis=0) for i in starts])


def test_totals_have_formation_and_species(start):
    stream = io.StringIO()
    simulation = start(DPDEReporter(stream, 5, separator=";", remainingTime=True, totalSteps=5))
    simulation.step(5)
    header, row = (line.split(";") for line in stream.getvalue().splitlines())
    assert header[10:] == [
        '"Formation Energy (kJ/mole)"',
        '"fuel (molecules)"',
        '"gas (molecules)"',
        '"Time Remaining"',
    ]
    fuel, gas = simulation.integrator.getCompositions().values()
    assert 1 < gas.sum() == pytest.approx(2 * (20 - fuel.sum()))
    formation = 6 * fuel[0::3].sum() + 4 * fuel[2::3].sum() - gas.sum()
    np.testing.assert_allclose(np.array(row[10:13], float), [formation, fuel.sum(), gas.sum()], rtol=1e-12)
    assert float(row[5]) == pytest.approx(bare(simulation.integrator.computeTotalEnergy()), rel=1e-12)


def test_frames_have_each_particle(start):
    product, subset = "CH₂[a=1].", [5, 0, 1]
    reporters = (
        InternalEnergyReporter("run.npy", 1, atomSubset=subset),
        ExtendedXYZReporter("run.xyz", 3, atomSubset=subset),
    )
    simulation = start(*reporters, product=product)
    simulation.step(3)
    expected = {name: amounts[subset] for name, amounts in simulation.integrator.getCompositions().items()}
    frames, records = loadInternalEnergies("run.npy", stride=2), np.load("run.npy")
    assert list(frames.compositions) == ["fuel", product]
    for name, amounts in expected.items():
        assert frames.compositions[name][1].tolist() == records["compositions"][name][2].tolist() == amounts.tolist()
    _, comment, *rows = Path("run.xyz").read_text().splitlines()
    assert ":name:S:1:amount_fuel:R:1:amount_CH%E2%82%82%5Ba%3D1%5D%2E:R:1 dpde_format=3 " in comment
    assert [row.split()[7] for row in rows] == ["5%d"] * 3
    np.testing.assert_allclose(np.loadtxt(rows, usecols=(8, 9)).T, list(expected.values()), rtol=1e-7)


@pytest.mark.parametrize("lost", [0, 7, -20])
@pytest.mark.parametrize("name", REPORTERS)
def test_restart_repairs_and_continues_the_file(start, name, lost):
    locale.setlocale(locale.LC_ALL, "C")  # as OpenMM may leave it: text is then ASCII by default
    start(REPORTERS[name](f"whole.{name}", 2), product="é,1").step(6)
    simulation = start(REPORTERS[name](name, 2), product="é,1")
    if lost < 0 and name != "run.npy":  # within the names of the species
        simulation.step(2)
        content = Path(name).read_bytes()
        Path(name).write_bytes(content[: content.index(b"fuel") + 2])
        simulation = start(product="é,1")
    else:
        simulation.step(2)
        checkpoint = simulation.context.createCheckpoint()
        if lost:
            simulation.step(2)
            Path(name).write_bytes(Path(name).read_bytes()[: -abs(lost)])
        simulation = start(product="é,1")
        simulation.context.loadCheckpoint(checkpoint)
    simulation.reporters.append(REPORTERS[name](name, 2, append=True))
    simulation.step(6 - simulation.currentStep)
    np.testing.assert_array_equal(readAmounts(name), readAmounts(f"whole.{name}"))
    assert readAmounts(name).shape == (3, 2)


@pytest.mark.parametrize("name", REPORTERS)
def test_a_file_keeps_its_columns(start, name):
    for options in ({"reacts": False}, {"product": "smoke"}):
        start(REPORTERS[name](name, 1), **options).step(1)
        content, simulation = Path(name).read_bytes(), start(REPORTERS[name](name, 5, append=True))
        with pytest.raises(ValueError, match=rf"gas, for which .*{name} has no column"):
            simulation.step(5)
        assert (simulation.currentStep, Path(name).read_bytes()) == (0, content)
    start(REPORTERS[name](name, 1, append=True), reacts=False).step(1)
    assert readAmounts(name).astype(bool).tolist() == [[True, True], [False, False]]


@pytest.mark.parametrize("name", REPORTERS)
def test_reactions_may_come_before_the_first_report(start, name):
    simulation = start(REPORTERS[name](name, 2), reacts=False)
    simulation.step(1)
    simulation.integrator.setEOS(explosive())
    simulation.step(1)
    assert readAmounts(name) @ [1, 0.5] == pytest.approx([20])


def test_stored_files_open_and_grow(start):
    frames = loadInternalEnergies(DATA / "internal_energies_v2.npy")
    assert {k: x.tolist() for k, x in frames.compositions.items()} == {"fuel": [[1, 0, 0.25]], "gas": [[0, 0, 1.5]]}
    stored = "totals_v2.csv", "internal_energies_v2.npy", "particles_v3.xyz"
    for (name, reporter), source in zip(REPORTERS.items(), stored, strict=True):
        shutil.copy(DATA / source, name)
        start(reporter(name, 1, append=True), count=3).step(1)
        assert readAmounts(name)[0].tolist() == [1.25, 1.5]
        assert readAmounts(name) @ [1, 0.5] == pytest.approx([2, 2])


def test_profile_has_the_mean_over_particles_with_molecules(start):
    simulation = start()
    simulation.step(5)
    bins = (getPositions(simulation.context)[:, 1] % 3).astype(int)
    profile = computeProfile(simulation, "y", 3)
    for name, amounts in simulation.integrator.getCompositions().items():
        expected = [amounts[(bins == i) & (np.arange(COUNT) % 3 != 1)].mean() for i in range(3)]
        np.testing.assert_allclose(profile.compositions[name], expected, rtol=1e-12)
    assert np.isnan(computeProfile(simulation, "y", 3, particles=[1, 4]).compositions["fuel"]).all()


def test_results_without_reactions_have_no_compositions(start):
    for result in (
        computeProfile(start(reacts=False), "x", 2),
        loadInternalEnergies(DATA / "internal_energies_v1.npy"),
    ):
        assert result.compositions == {}
        del vars(result)["compositions"]  # as 0.1.0 pickled it
        assert pickle.loads(pickle.dumps(result)).compositions == {}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("product", ["gas", "ch2(s)", "d_CH₂#%41\N{MINUS SIGN}"])
def test_data_file_brings_the_compositions_back(start, product):
    simulation, fresh = start(product=product), start(product=product)
    simulation.step(3)
    writeLammpsData("run.data", simulation, "lj")
    fresh.integrator.setCompositions(readLammpsData("run.data", "lj").compositions)
    np.testing.assert_equal(fresh.integrator.getCompositions(), simulation.integrator.getCompositions())


def test_rows_that_lammps_would_cut_give_a_warning(start):
    simulation, names = start(reacts=False), [f"s{k}" for k in range(14)]
    simulation.integrator.setEOS(ReactiveEOS([Species(name, classical()) for name in names], []))
    simulation.integrator.setCompositions(dict.fromkeys(names, 1 / 3))
    with pytest.warns(UserWarning, match="14 species.*254 characters"):
        writeLammpsData("run.data", simulation, "lj")
    assert readLammpsData("run.data", "lj").compositions["s13"][0] == 1 / 3


def test_compositions_pass_through_fix_rx_of_lammps(start):
    pytest.importorskip("lammps")
    simulation = start()
    simulation.step(3)
    writeLammpsData("ours.data", simulation, "metal")
    Path("kinetics.rx").write_text("1.0 fuel = 2.0 gas 0.0 0.0 0.0\n")
    Path("enthalpies.rx").write_text("MIXTURE\nN 2 fuel gas\n\n1 0.001 0 0\n2 1e5 100 100\n")
    Path("thermo.rx").write_text("fuel 0\ngas 0\n")
    script = """
        units metal
        atom_style dpd
        atom_modify map array
        fix 4 all rx kinetics.rx none dense lammps_rk4 1
        read_data ours.data fix 4_SPECIES NULL rx_SPECIES
        comm_modify vel yes
        pair_style dpd/fdt/energy 10 1
        pair_coeff * * 0 0 0 10
        fix 5 all eos/table/rx linear enthalpies.rx 100 MIXTURE thermo.rx
        set atom 1 d_gas 7.5
        write_data theirs.data
    """
    command = [Path(sysconfig.get_path("scripts")) / "lmp", "-log", "none", "-nocite"]
    subprocess.run(command, input=script, text=True, check=True)
    expected = simulation.integrator.getCompositions()
    expected["gas"][0] = 7.5
    np.testing.assert_equal(readLammpsData("theirs.data", "metal").compositions, expected)
