"""Reads our part of a checkpoint as docs/restarts.md describes it."""

import io
import struct

MAGIC = b"\0\0\0\0DPDE"


def arraysOf(checkpoint):
    stream = io.BytesIO(checkpoint[checkpoint.rindex(MAGIC) + len(MAGIC) :])

    def number(code="Q"):
        return struct.unpack(code, stream.read(struct.calcsize(code)))[0]

    assert number("i") == 3
    arrays = {stream.read(number()).decode(): stream.read(number()) for _ in range(number())}
    assert len(stream.read()) == 8
    return arrays
