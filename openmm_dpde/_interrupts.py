"""Keeps Ctrl-C out of the middle of a step when the forces are Python code."""

import signal
import threading
from collections.abc import Callable


def stepUninterrupted(step: Callable[[int], None], steps: int) -> None:
    """Call ``step(1)`` `steps` times, and let the handler of SIGINT run only between the calls.

    It would otherwise run inside a PythonForce, and OpenMM would turn KeyboardInterrupt into an empty error.
    """
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        step(steps)
        return
    received = []
    signal.signal(signal.SIGINT, lambda *arguments: received.append(arguments))
    try:
        for _ in range(steps):
            step(1)
            while received:
                handler(*received.pop())
    finally:
        signal.signal(signal.SIGINT, handler)
