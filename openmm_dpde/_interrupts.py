"""Keeps Ctrl-C out of the middle of a step when the forces are Python code. plugin_src/python drives it."""

import signal
import threading
from typing import Any


class HeldInterrupts:
    """From now until `release`, the handler of SIGINT runs only in `deliver`.

    It would otherwise run inside a PythonForce, and OpenMM would turn KeyboardInterrupt into an empty error.
    """

    def __init__(self) -> None:
        self._received: list[tuple[Any, ...]] = []
        self._handler: Any = signal.getsignal(signal.SIGINT)
        self._holding = callable(self._handler) and threading.current_thread() is threading.main_thread()
        if self._holding:
            signal.signal(signal.SIGINT, lambda *arguments: self._received.append(arguments))

    def deliver(self) -> None:
        while self._received:
            self._handler(*self._received.pop())

    def release(self) -> None:
        if self._holding:
            signal.signal(signal.SIGINT, self._handler)
        self.deliver()
