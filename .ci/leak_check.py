"""Runs pytest with the given arguments under AddressSanitizer, and then looks for leaks.

The sanitizer's own check comes too late: at exit OpenMM has dropped its lists of platforms and proxies.
"""

import ctypes
import gc
import sys

import pytest

import openmm_dpde

findLeaks = getattr(ctypes.CDLL(None), "__lsan_do_recoverable_leak_check")

status = pytest.main(sys.argv[1:])
gc.collect()
if findLeaks():
    sys.exit("The tests leaked C++ memory.")

print("No leaks. A deliberate one follows, to show that the check works.", flush=True)
for _ in range(10):
    openmm_dpde.SoftRepulsionForce(1, 1).thisown = False
if not findLeaks():
    sys.exit("The check missed it.")
sys.exit(status)
