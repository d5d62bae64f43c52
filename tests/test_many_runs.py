"""examples/many_runs.py on two workers: after a kill it goes on, and gives what an unbroken run gives."""

import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("mpi4py")

SCRIPT = Path(__file__).parents[1] / "examples/many_runs.py"
COMMAND = ["mpiexec", "-n", "3", sys.executable, "-m", "mpi4py.futures", SCRIPT, "--quick"]


def samplesIn(folder):
    return {file.stem: np.load(file)["samples"].tolist() for file in folder.glob("*/*.npz")}


def test_a_killed_job_goes_on_to_the_same_result(tmp_path):
    whole, broken = tmp_path / "whole", tmp_path / "broken"
    whole.mkdir()
    broken.mkdir()
    subprocess.run(COMMAND, cwd=whole, check=True)

    with subprocess.Popen(COMMAND, cwd=broken, stdout=subprocess.PIPE) as job:
        while job.poll() is None and len(list(broken.glob("*/*.npz"))) < 5:
            time.sleep(0.001)
        job.kill()
    time.sleep(1)  # the launcher's proxy ends the ranks
    done = {name: len(samples) for name, samples in samplesIn(broken).items()}
    assert 5 <= len(done) < 12

    output = subprocess.run(COMMAND, cwd=broken, check=True, capture_output=True, text=True).stdout
    starts = {name: int(block) for name, block in re.findall(r"(a\d+_seed\d) starts at block (\d+)", output)}
    assert starts == {name: done.get(name, 0) for name in samplesIn(whole)}
    assert samplesIn(broken) == samplesIn(whole)
