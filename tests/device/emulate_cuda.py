"""Runs a command with the CUDA emulator in place of a GPU: `python tests/device/emulate_cuda.py pytest -k CUDA ...`."""

import os
import sys

import cuda_emulator

if __name__ == "__main__":
    if problem := cuda_emulator.whyUnavailable() if sys.argv[1:] else __doc__:
        sys.exit(problem)
    os.execvpe(sys.argv[1], sys.argv[1:], cuda_emulator.environment())
