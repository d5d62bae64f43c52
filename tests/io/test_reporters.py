"""Our reporters, alone and beside OpenMM's and MDTraj's."""

import io
import shutil
import subprocess
import sys
from pathlib import Path

import mdtraj
import numpy as np
import openmm
import pytest
from openmm import app
from systems import bare

from openmm_dpde import (
    ClassicalEOS,
    DPDEIntegrator,
    DPDEReporter,
    ExtendedXYZReporter,
    InternalEnergyReporter,
    ReservoirEOS,
    createBeadTopology,
    loadInternalEnergies,
)

DATA = Path(__file__).parents[1] / "data"
KB = 0.00831446261815324
COUNT = 40
REPORTERS = [DPDEReporter, InternalEnergyReporter, ExtendedXYZReporter]


@pytest.fixture(autouse=True)
def inScratchFolder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def createFluid(*reporters, wrap=None, eos=None, count=COUNT):
    """A small fluid in a harmonic well, with a step large enough for many rejections."""
    system, well = openmm.System(), openmm.CustomExternalForce("0.05*x^2")
    system.setDefaultPeriodicBoxVectors((2.5, 0, 0), (0.5, 2.5, 0), (0, 0, 3))
    for i in range(count):
        well.addParticle(system.addParticle(1 + i % 2), [])
    system.addForce(well)
    dpde = integrator = DPDEIntegrator(eos or ClassicalEOS(2 * KB), 15, 200 / KB, 1, 0.05)
    dpde.setUsesPeriodicBoundaryConditions(True)
    dpde.setRandomNumberSeed(1)
    if wrap and "compound" in wrap:
        integrator = openmm.CompoundIntegrator()
        integrator.addIntegrator(openmm.VerletIntegrator(0.01))
        integrator.addIntegrator(dpde)
        integrator.setCurrentIntegrator(1)
    if wrap and "xml" in wrap:
        Path("integrator.xml").write_text(openmm.XmlSerializer.serialize(integrator))
        Path("system.xml").write_text(openmm.XmlSerializer.serialize(system))
    topology = createBeadTopology(count, system.getDefaultPeriodicBoxVectors())
    platform = openmm.Platform.getPlatformByName("Reference")
    simulation = app.Simulation(topology, system, integrator, platform)
    simulation.context.setPositions(np.random.default_rng(1).uniform(0, 2.5, (count, 3)))
    simulation.context.setVelocities(np.random.default_rng(2).normal(size=(count, 3)))
    dpde.setInternalEnergiesToTemperature(2 / KB, 1)
    if wrap and "xml" in wrap:
        checkpoint = simulation.context.createCheckpoint()
        simulation = app.Simulation(topology, "system.xml", "integrator.xml", platform)
        simulation.context.loadCheckpoint(checkpoint)
    simulation.reporters.extend(reporters)
    return simulation


def readCsv(name="run.csv"):
    return np.loadtxt(name, delimiter=",", ndmin=2)


def counters(simulation):
    statistics = simulation.integrator.getStatistics()
    return np.array([(m.rejected, m.attempted) for m in (statistics.friction, statistics.conduction)])


def rates(counts):
    assert counts.all()
    return counts[:, 0] / counts[:, 1]


def cut(name, numBytes):
    Path(name).write_bytes(Path(name).read_bytes()[:-numBytes])


@pytest.mark.parametrize("reducedUnits", [False, True])
def test_csv_row_follows_from_the_state(reducedUnits):
    simulation = createFluid(DPDEReporter(Path("run.csv"), 5, reducedUnits=reducedUnits))
    simulation.step(10)
    state, integrator = simulation.context.getState(positions=True, velocities=True), simulation.integrator
    kinetic = 0.5 * ((1 + np.arange(COUNT) % 2) @ bare(state.getVelocities(True)) ** 2).sum()
    potential = 0.05 * (bare(state.getPositions(True))[:, 0] ** 2).sum()
    internal = bare(integrator.getInternalEnergies()).sum()
    kelvins = np.array([bare(integrator.computeSystemTemperature()), internal / COUNT / (3 * KB)])
    energies = [kinetic, potential, internal, kinetic + potential + internal]
    expected = [10, 0.5, *energies, *kelvins * (KB if reducedUnits else 1)]
    np.testing.assert_allclose(readCsv()[1, :8], expected, rtol=1e-9)
    assert ("Temperature (K)" in Path("run.csv").read_text()) != reducedUnits


def test_rates_cover_one_interval_and_leave_the_statistics_alone():
    simulation, unreported = createFluid(), createFluid()
    simulation.step(10)
    simulation.reporters.append(DPDEReporter("run.csv", 10))
    seen = [counters(simulation)]
    for _ in range(2):
        simulation.step(4)
        simulation.step(6)
        seen.append(counters(simulation))
    np.testing.assert_array_equal(readCsv()[:, 8:], [rates(d) for d in np.diff(seen, axis=0)])
    unreported.step(30)
    np.testing.assert_array_equal(counters(simulation), counters(unreported))


def test_rates_survive_a_reset_and_a_checkpoint():
    simulation = createFluid(DPDEReporter("run.csv", 10))
    simulation.step(3)
    early = simulation.context.createCheckpoint()
    simulation.step(7)
    for steps in (10, 10):
        simulation.integrator.resetStatistics()
        simulation.step(steps)
        np.testing.assert_array_equal(readCsv()[-1, 8:], rates(counters(simulation)))
    simulation.context.loadCheckpoint(early)
    before = counters(simulation)
    simulation.step(7)
    np.testing.assert_array_equal(readCsv()[-1, 8:], rates(counters(simulation) - before))


def test_stream_separator_progress_and_time_left(monkeypatch):
    stream = io.StringIO()
    options = {"separator": "\t", "progress": True, "remainingTime": True, "totalSteps": 4e3}
    simulation = createFluid(DPDEReporter(stream, 10, **options))
    with monkeypatch.context() as patch:
        patch.setattr("time.monotonic", lambda: float(simulation.currentStep))
        simulation.step(20)
    header, _, row = (line.split("\t") for line in stream.getvalue().splitlines())
    assert (header[0], header[-1]) == ('#"Progress (%)"', '"Time Remaining"')
    assert (row[0], row[1], row[-1], len(row)) == ("0.5%", "20", "1:06:20", len(header))


def test_isothermal_run_has_no_internal_temperature_column_value():
    createFluid(DPDEReporter("run.csv", 5), eos=ReservoirEOS(120)).step(5)
    assert np.flatnonzero(np.isnan(readCsv()[0])).tolist() == [7]


def test_infinite_energy_stops_the_run():
    simulation, reporter = createFluid(), DPDEReporter("run.csv", 5)
    simulation.context.setVelocities(np.full((COUNT, 3), 1e200))
    with pytest.raises(ValueError, match="The energy is"):
        reporter.report(simulation, simulation.context.getState(energy=True))


@pytest.mark.parametrize("wrap", ["compound", "xml", "compound xml"])
@pytest.mark.parametrize("reporter", REPORTERS)
def test_same_output_inside_a_compound_or_from_xml(reporter, wrap):
    createFluid(reporter("plain", 3)).step(6)
    createFluid(reporter("wrapped", 3), wrap=wrap).step(6)
    assert Path("wrapped").read_bytes() == Path("plain").read_bytes() != b""


@pytest.mark.parametrize("lost", [0, 1, 30])
@pytest.mark.parametrize("reporter", REPORTERS)
def test_restart_from_a_checkpoint_repairs_and_continues_the_file(reporter, lost):
    createFluid(reporter("whole", 2)).step(8)
    first = createFluid(reporter("parts", 2, append=True), app.CheckpointReporter("run.chk", 4))
    first.step(6 if lost else 4)
    if lost:
        cut("parts", lost)
    second = createFluid(reporter("parts", 2, append=True))
    second.loadCheckpoint("run.chk")
    second.step(4)
    if reporter is InternalEnergyReporter:
        for name in ("step", "time", "energies", "temperatures"):
            np.testing.assert_array_equal(np.load("parts")[name], np.load("whole")[name])
    else:
        assert Path("parts").read_text() == Path("whole").read_text()


@pytest.mark.parametrize("content", ["notes\n", "7", "1\ncomment\nH 0 0 0\n"])
@pytest.mark.parametrize("reporter", REPORTERS)
def test_foreign_file_is_not_appended_to(reporter, content):
    Path("other").write_text(content + "\nmore\n")
    with pytest.raises(ValueError, match=r"Cannot append|not written by"):
        reporter("other", 1, append=True)
    assert Path("other").read_text() == content + "\nmore\n"


def test_append_needs_the_same_layout():
    createFluid(DPDEReporter("run.csv", 1), InternalEnergyReporter("run.npy", 1)).step(1)
    with pytest.raises(ValueError, match="its header is not"):
        DPDEReporter("run.csv", 1, append=True, reducedUnits=True)
    with pytest.raises(ValueError, match=r"Cannot append 9 particles to .* which has 40"):
        createFluid(InternalEnergyReporter("run.npy", 1, append=True), count=9).step(1)


@pytest.mark.parametrize("interval", [0, -1, 2.5, "10", float("nan")])
@pytest.mark.parametrize("reporter", REPORTERS)
def test_bad_interval_leaves_the_file_alone(reporter, interval):
    Path("old").write_text("kept")
    with pytest.raises(ValueError, match="reportInterval"):
        reporter("old", interval)
    assert Path("old").read_text() == "kept"


def test_other_bad_arguments():
    with pytest.raises(ValueError, match="need totalSteps"):
        DPDEReporter("run.csv", 1, progress=True)
    with pytest.raises(ValueError, match="do not compress"):
        DPDEReporter("run.csv.gz", 1)
    with pytest.warns(UserWarning, match="do not compress"):
        ExtendedXYZReporter("run.xyz.xz", 1)
    with pytest.raises(ValueError, match="indices start at 0"):
        ExtendedXYZReporter("run.xyz", 1, atomSubset=[-1])
    with pytest.raises(ValueError, match="the System has 40"):
        createFluid(InternalEnergyReporter("run.npy", 1, atomSubset=[40])).step(1)
    with pytest.raises(ValueError, match="not reached its first report"):
        loadInternalEnergies("run.npy")


@pytest.mark.parametrize(
    ("name", "reporter"),
    [
        ("run.dcd", app.DCDReporter),
        ("run.xtc", app.XTCReporter),
        ("run.dcd", mdtraj.reporters.DCDReporter),
        ("run.xtc", mdtraj.reporters.XTCReporter),
        ("run.nc", mdtraj.reporters.NetCDFReporter),
    ],
)
@pytest.mark.filterwarnings("ignore:.*netCDF4", "ignore:Casting xyz")
def test_frames_match_the_trajectory(name, reporter):
    subset = list(range(5, 25))
    writer = reporter(name, 3, atomSubset=subset)
    simulation = createFluid(writer, InternalEnergyReporter("run.npy", 3, atomSubset=subset))
    positions, energies = [], []
    for _ in range(3):
        simulation.step(3)
        positions.append(bare(simulation.context.getState(positions=True).getPositions(True)))
        energies.append(bare(simulation.integrator.getInternalEnergies()))
    if hasattr(writer, "close"):
        writer.close()
    frames = loadInternalEnergies("run.npy", name, top=createBeadTopology(20), stride=2)
    assert frames.steps.tolist() == [3, 9]
    np.testing.assert_allclose(bare(frames.times), [0.15, 0.45])
    np.testing.assert_allclose(frames.trajectory.xyz, np.array(positions)[::2, subset], atol=1e-3)
    np.testing.assert_array_equal(bare(frames.energies), np.array(energies)[::2, subset])
    np.testing.assert_allclose(bare(frames.temperatures), bare(frames.energies) / (2 * KB))


def test_state_data_reporter_agrees():
    theirs = app.StateDataReporter("state.csv", 5, step=True, kineticEnergy=True, temperature=True)
    createFluid(theirs, DPDEReporter("run.csv", 5)).step(10)
    np.testing.assert_allclose(readCsv("state.csv"), readCsv()[:, [0, 2, 6]], rtol=1e-12)


def test_frames_repeat_with_the_trajectory_after_going_back_to_a_checkpoint():
    def start(append):
        pair = app.DCDReporter("run.dcd", 2, append), InternalEnergyReporter("run.npy", 2, append=append)
        return createFluid(*pair, app.CheckpointReporter("run.chk", 4))

    start(False).step(6)
    simulation = start(True)
    simulation.loadCheckpoint("run.chk")
    simulation.step(4)
    frames = loadInternalEnergies("run.npy", "run.dcd", top=simulation.topology)
    assert frames.steps.tolist() == [2, 4, 6, 6, 8]
    np.testing.assert_array_equal(frames.trajectory.xyz[2], frames.trajectory.xyz[3])
    with pytest.raises(ValueError, match="5 frames but the trajectory has 4"):
        loadInternalEnergies("run.npy", frames.trajectory[:4])
    with pytest.raises(ValueError, match="same atomSubset"):
        loadInternalEnergies("run.npy", frames.trajectory.atom_slice([0]))


def test_file_is_readable_at_every_stage_of_a_write():
    simulation = createFluid(app.DCDReporter("run.dcd", 1), InternalEnergyReporter("run.npy", 1))
    simulation.step(2)
    before = Path("run.npy").read_bytes()
    simulation.step(1)
    frame = Path("run.npy").read_bytes()[len(before) :]
    for written in (0, 100, len(frame)):
        Path("killed.npy").write_bytes(before + frame[:written])
        assert np.load("killed.npy")["step"].tolist() == [1, 2]
        with pytest.warns(UserWarning, match="last one is dropped"):
            frames = loadInternalEnergies("killed.npy", "run.dcd", top=simulation.topology)
        assert frames.trajectory.n_frames == len(frames.energies) == 2


def test_mdtraj_is_optional():
    script = (
        "import sys; sys.modules['mdtraj'] = None; import openmm_dpde\n"
        "print(openmm_dpde.loadInternalEnergies(sys.argv[1]).steps)\n"
        "openmm_dpde.loadInternalEnergies(sys.argv[1], 'run.dcd')"
    )
    command = [sys.executable, "-c", script, DATA / "internal_energies_v1.npy"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.stdout.strip() == "[10 20]"
    assert "pip install mdtraj" in result.stderr


def test_extended_xyz_frame():
    simulation = createFluid(ExtendedXYZReporter("run.xyz", 20, atomSubset=range(3, COUNT)))
    simulation.step(20)
    count, comment, *rows = Path("run.xyz").read_text().splitlines()
    assert int(count) == len(rows) == COUNT - 3
    assert comment.startswith('Lattice="25 0 0 5 25 0 0 0 30" Properties=species:S:1:pos:R:3:')
    table = np.loadtxt(rows, usecols=range(1, 7))
    state = simulation.context.getState(positions=True, enforcePeriodicBox=True)
    energies = bare(simulation.integrator.getInternalEnergies())[3:]
    np.testing.assert_allclose(table[:, :3], 10 * bare(state.getPositions(True))[3:], atol=1e-5)
    np.testing.assert_allclose(table[:, 4:].T, [energies, energies / (2 * KB)], rtol=1e-7)


def test_extended_xyz_has_elements_and_names():
    simulation = createFluid(ExtendedXYZReporter("run.xyz", 1, atomSubset=[3, 0, 1, 2]), count=4)
    simulation.topology = createBeadTopology(4, names=["W", "heavy oil", "", "Cα"])
    list(simulation.topology.atoms())[3].element = app.element.carbon
    simulation.step(1)
    _, comment, *rows = Path("run.xyz").read_text(encoding="utf-8").splitlines()
    assert ":internal_temperature:R:1:name:S:1 dpde_format=2 " in comment
    assert [row.split()[::7] for row in rows] == [["C", "Cα"], ["X", "W"], ["X", "heavy_oil"], ["X", "_"]]


def test_extended_xyz_numbers_are_those_of_printf():
    xs = [0, -1e-7, 0.0999996, -12.3456789, 1.00001, 99999.9999999, 1e8 + 0.25]
    energies = [1e-300, 0.00123456789, 9.999999996, 123456789, 0.1234567891, 9999999.96, 1e5]
    simulation, reporter = createFluid(count=7), ExtendedXYZReporter("run.xyz", 1)
    simulation.integrator.setInternalEnergies(energies)
    simulation.integrator.setParticleType(6, 12)
    simulation.context.setPositions(np.outer(xs, [0.1, -1e200, 0]))
    reporter.report(simulation, simulation.context.getState(positions=True))
    rows = np.loadtxt("run.xyz", str, skiprows=2)
    assert rows[:, 1].tolist() == [f"{x:.5f}" for x in xs]
    np.testing.assert_allclose(rows[:, 2].astype(float), np.multiply(xs, -1e201))
    assert rows[:, 4].tolist() == [*"000000", "12"]
    assert rows[:, 5].tolist() == [f"{energy:.8g}" for energy in energies]


def test_version_2_of_extended_xyz_grows():
    shutil.copy(DATA / "particles_v2.xyz", "run.xyz")
    createFluid(ExtendedXYZReporter("run.xyz", 1, append=True), count=3).step(1)
    assert [line.split()[-1] for line in Path("run.xyz").read_text().splitlines()[2::5]] == ["W", "W", "B"]


def trajectoryAt(steps):
    times = np.multiply(steps, 0.05, dtype=np.float32)
    return mdtraj.Trajectory(np.zeros((len(steps), COUNT, 3)), None, time=times)


@pytest.mark.parametrize(
    ("ours", "theirs", "message"),
    [
        ([2, 4, 6], [0, 2, 4, 6], "one frame earlier"),
        ([2, 4, 6], [0, 2, 4], "one frame earlier"),
        ([4, 6, 8], [2, 4, 6, 8], "one frame earlier"),
        ([0, 2, 4, 6], [2, 4, 6], "not at the same times"),
        ([0, 2, 4, 6], None, "first frame may be the extra one"),
        ([2, 4, 6, 8], [2, 6, 8], "not at the same times"),
        ([2, 4, 8, 10], [2, 4, 6, 8, 10], "match them by step"),
    ],
)
def test_frames_that_are_out_of_step_are_refused(ours, theirs, message):
    simulation, reporter = createFluid(), InternalEnergyReporter("run.npy", 2)
    for step in ours:
        simulation.step(step - simulation.currentStep)
        reporter.report(simulation, simulation.context.getState())
    trajectory = trajectoryAt(theirs) if theirs else mdtraj.Trajectory(np.zeros((3, COUNT, 3)), None)
    with pytest.raises(ValueError, match=message):
        loadInternalEnergies("run.npy", trajectory)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("delay", [2, 6])
@pytest.mark.parametrize(("name", "reporter"), [("run.dcd", app.DCDReporter), ("run.xtc", app.XTCReporter)])
def test_reporters_that_start_late_still_match(name, reporter, delay):
    simulation = createFluid()
    simulation.step(delay)
    simulation.reporters += [reporter(name, 2), InternalEnergyReporter("run.npy", 2)]
    simulation.step(6)
    assert loadInternalEnergies("run.npy", name, top=simulation.topology).trajectory.n_frames == 3
    with pytest.warns(UserWarning, match="times differ"):
        loadInternalEnergies("run.npy", trajectoryAt([50, 51, 52]))


@pytest.mark.filterwarnings("ignore:.*without the beads' names")
def test_version_1_files_still_open_and_grow():
    frames = loadInternalEnergies(DATA / "internal_energies_v1.npy")
    assert bare(frames.energies).tolist() == [[1, 2, 3], [4, 5, 6]]
    assert bare(frames.temperatures).tolist() == [[100, 200, 300], [400, 500, 600]]
    assert bare(frames.times).tolist() == [0.5, 1]
    names = ["totals_v1.csv", "internal_energies_v1.npy", "particles_v1.xyz"]
    for reporter, name in zip(REPORTERS, names, strict=True):
        shutil.copy(DATA / name, name)
        createFluid(reporter(name, 1, append=True), count=3).step(1)
    assert readCsv(names[0])[:, 0].tolist() == np.load(names[1])["step"].tolist() == [10, 20, 1]
    assert Path(names[2]).read_text().count("dpde_format=1") == 3


def test_newer_or_foreign_array_is_refused():
    records = np.load(DATA / "internal_energies_v1.npy")
    records["version"] = 3
    np.save("newer.npy", records)
    np.save("foreign.npy", np.ones((3, 3)))
    with pytest.raises(ValueError, match="format version 3"):
        loadInternalEnergies("newer.npy")
    with pytest.raises(ValueError, match="not written by"):
        loadInternalEnergies("foreign.npy")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize(("name", "reporter"), [("run.dcd", app.DCDReporter), ("run.xtc", app.XTCReporter)])
def test_trajectory_gets_the_times_of_the_run(name, reporter, restarts):
    simulation = createFluid(reporter(name, 2), InternalEnergyReporter("run.npy", 2))
    simulation.step(4)
    simulation.integrator.setStepSize(0.01)
    if restarts:
        simulation.reporters.clear()
        simulation.reporters += [reporter(name, 2, append=True), InternalEnergyReporter("run.npy", 2, append=True)]
    simulation.step(4)
    frames = loadInternalEnergies("run.npy", name, top=simulation.topology, stride=3)
    np.testing.assert_allclose(frames.trajectory.time, [0.1, 0.24])
    given = mdtraj.load(name, top=frames.trajectory.topology)
    stored = given.time.tolist()
    np.testing.assert_allclose(loadInternalEnergies("run.npy", given).trajectory.time, [0.1, 0.2, 0.22, 0.24])
    assert given.time.tolist() == stored


def test_every_type_number_is_reported():
    types = [-(2**31), -1, 0, 2]
    simulation = createFluid(DPDEReporter("run.csv", 1), ExtendedXYZReporter("run.xyz", 1), count=4)
    simulation.integrator.setEOS(ReservoirEOS(300))
    for index, kind in enumerate(types):
        simulation.integrator.setParticleType(index, kind)
    simulation.step(1)
    assert np.isnan(readCsv()[0, 7])
    assert np.loadtxt("run.xyz", int, skiprows=2, usecols=4).tolist() == types


def rewriteHeader(old, new):
    content = Path("run.npy").read_bytes()
    header = content[10:320].rstrip().replace(old, new).ljust(309) + b"\n"
    Path("run.npy").write_bytes(content[:8] + len(header).to_bytes(2, "little") + header + content[320:])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"(3,)", b"(50000000,)"),
        (b"(3,)", b"(200000000,)"),
        (b"(3,)", b"(10000000000000000000000,)"),
        (b"(4,)", b"(" + b"-" * 9000 + b"4,)"),
        (b"(4,)", b"(4, 4)"),
        (b"'shape'", b"[]"),
    ],
    ids=["many particles", "too many", "far too many", "deep", "two axes", "bad key"],
)
def test_damaged_header_is_refused(old, new):
    createFluid(InternalEnergyReporter("run.npy", 1), count=3).step(4)
    rewriteHeader(old, new)
    with pytest.raises(ValueError, match="header is damaged"):
        loadInternalEnergies("run.npy")


def test_wrong_count_loses_no_frame_silently():
    createFluid(InternalEnergyReporter("run.npy", 1), ExtendedXYZReporter("run.xyz", 1), count=3).step(4)
    rewriteHeader(b"(4,)", b"(4000000000000,)")
    with pytest.warns(UserWarning, match="only 4 of the 4000000000000 frames"):
        assert loadInternalEnergies("run.npy").steps.tolist() == [1, 2, 3, 4]
    rewriteHeader(b"(4000000000000,)", b"(1,)")
    with pytest.raises(ValueError, match="3 frames that its header does not count"):
        InternalEnergyReporter("run.npy", 1, append=True)
    damaged = "9" * 30 + Path("run.xyz").read_text()
    Path("run.xyz").write_text(damaged)
    with pytest.raises(ValueError, match="Correct the count"):
        ExtendedXYZReporter("run.xyz", 1, append=True)
    assert Path("run.xyz").read_text() == damaged


def test_huge_subset_is_refused_before_it_is_listed():
    with pytest.raises(ValueError, match="indices below 100,000,000"):
        InternalEnergyReporter("run.npy", 1, atomSubset=range(10**15))
