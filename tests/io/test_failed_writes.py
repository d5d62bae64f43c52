"""A full disk leaves whole rows and frames, and the run can go on."""

import contextlib
import resource
import signal
from pathlib import Path

import numpy as np
import pytest
from test_reporters import REPORTERS, counters, createFluid, rates, readCsv

from openmm_dpde import DPDEReporter, ExtendedXYZReporter, InternalEnergyReporter, writeLammpsData


@pytest.fixture(autouse=True)
def inScratchFolder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@contextlib.contextmanager
def diskFullAt(size):
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def stepsIn(reporter):
    if reporter is InternalEnergyReporter:
        return np.load("out")["step"].tolist()
    lines = Path("out").read_text().splitlines()
    if reporter is ExtendedXYZReporter:
        assert set(lines[::42]) == {"40"}
        return [int(line.partition("Step=")[2].split()[0]) for line in lines[1::42]]
    assert [line.startswith("#") for line in lines[:2]] == [True, False]
    return readCsv("out")[:, 0].tolist()


@pytest.mark.parametrize("room", [0, 60])
@pytest.mark.parametrize("before", [0, 2])
@pytest.mark.parametrize("reporter", REPORTERS)
def test_failed_report_leaves_nothing(reporter, before, room):
    simulation = createFluid(reporter("out", 1))
    simulation.step(before)
    content = Path("out").read_bytes()
    with diskFullAt(len(content) + room):
        simulation.step(1)
    assert Path("out").read_bytes() == content
    simulation.step(2)
    assert stepsIn(reporter) == [*range(1, before + 1), before + 2, before + 3]


def test_rates_cover_a_lost_row():
    simulation = createFluid(DPDEReporter("run.csv", 10))
    with diskFullAt(5):
        simulation.step(10)
    simulation.step(10)
    np.testing.assert_array_equal(readCsv()[0, 8:], rates(counters(simulation)))


def test_stream_gets_one_header():
    with Path("out").open("w") as stream:
        simulation = createFluid(DPDEReporter(stream, 1))
        with diskFullAt(60):
            simulation.step(1)
        simulation.step(1)
    assert stepsIn(DPDEReporter) == [1, 2]


def test_file_that_was_emptied_to_make_room():
    simulation = createFluid(DPDEReporter("out", 1), InternalEnergyReporter("run.npy", 1))
    simulation.step(1)
    Path("out").unlink()
    Path("run.npy").write_bytes(b"")
    with pytest.raises(ValueError, match="has lost frames"):
        simulation.step(1)
    assert stepsIn(DPDEReporter) == [2]


def test_data_file_is_replaced_whole_or_not_at_all():
    Path("out").write_text("kept")
    simulation = createFluid()
    with diskFullAt(500):
        writeLammpsData("out", simulation, "real")
    assert [path.read_text() for path in Path().iterdir()] == ["kept"]
