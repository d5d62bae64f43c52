"""What a step asks of the CUDA driver, from the emulator's journal."""

import ctypes

import pytest
from cases import MANY, TABLE
from conftest import CUDA_IS_EMULATED, Target
from systems import fluid

pytestmark = pytest.mark.skipif(not CUDA_IS_EMULATED, reason="it needs tests/device/emulate_cuda.py")


def journalOf(action):
    """Each launch with its number of threads, and each copy with its bytes."""
    take = ctypes.CDLL("libcuda.so.1").takeJournal
    take.restype = ctypes.c_char_p
    take()
    action()
    return [(name, int(size)) for name, size in map(str.split, take().decode().splitlines())]


@pytest.mark.parametrize("platform", [Target("CUDA", "mixed")], ids=str, indirect=True)
@pytest.mark.parametrize("general", [False, True])
def test_a_step_stays_on_the_device(platform, general):
    setup = fluid(MANY, repulsion=25)
    if general:
        setup.integrator.setTypeEOS(0, TABLE)
        setup.integrator.setPerpendicularSigma(1)
    context = setup.start(platform)
    integrator = context.getIntegrator()
    integrator.step(2)
    for action in (lambda: integrator.step(1), integrator.computeTotalEnergy):
        journal = journalOf(action)
        copies = [size for name, size in journal if name in ("upload", "download")]
        assert sum(copies) < MANY, "as much as a byte a particle is copied"
        assert 0 < len(journal) - len(copies) <= 48
