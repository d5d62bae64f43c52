"""The file of `InternalEnergyReporter`: a NumPy `.npy` array with one record a frame.

A frame is written before the header counts it, so the file is valid at every moment.
"""

from __future__ import annotations

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InvalidValueError
from .common import cutBackOnFailure

#: Version 2 adds compositions, and is written only where there are species.
VERSIONS = (1, 2)
# Fixed, with room for any count, so that the header can be rewritten in place. Species come on top of it.
_HEADER_BYTES = 320
# numpy.load takes no longer one by default.
_MAX_HEADER_BYTES = 10000


def recordType(numParticles: int, species: tuple[str, ...]) -> np.dtype[Any]:
    """Return the layout of one frame. Later versions must keep `version` first."""
    compositions = [(name, "<f8", (numParticles,)) for name in species]
    return np.dtype(
        [
            ("version", "<i4"),
            ("run", "<i4"),
            ("step", "<i8"),
            ("time", "<f8"),
            ("energies", "<f8", (numParticles,)),
            ("temperatures", "<f8", (numParticles,)),
            *([("compositions", compositions)] if species else []),
        ]
    )


@dataclass
class FrameFile:
    """A file of frames on disk, and how many whole ones it holds."""

    path: Path
    numParticles: int
    species: tuple[str, ...]
    numFrames: int
    offset: int
    #: How many more frames the header counted than the file held when it was opened. A killed run may leave -1.
    numMissing: int = 0

    @classmethod
    def plan(cls, path: Path, numParticles: int, species: tuple[str, ...]) -> FrameFile:
        """Lay out a file that has no frame yet."""
        extra = len(ascii(recordType(numParticles, species).descr[-1])) if species else 0
        offset = _HEADER_BYTES + -(-extra // 64) * 64
        if offset > _MAX_HEADER_BYTES:
            raise InvalidValueError(f"The names of the species do not fit the header of {path}. Give shorter ones.")
        return cls(path, numParticles, species, 0, offset)

    @property
    def version(self) -> int:
        return 2 if self.species else 1

    @property
    def dtype(self) -> np.dtype[Any]:
        return recordType(self.numParticles, self.species)

    @classmethod
    def open(cls, path: Path) -> FrameFile:
        """Check an existing file, disregarding a last frame that was cut short."""
        foreign = f"{path} was not written by InternalEnergyReporter, or its header is damaged."
        with path.open("rb") as stream:
            try:
                if np.lib.format.read_magic(stream) != (1, 0):
                    raise InvalidValueError(foreign)
                (numCounted,), _, dtype = np.lib.format.read_array_header_1_0(stream)
                offset, names = stream.tell(), dtype.names or ()
                numParticles = dtype["energies"].itemsize // 8 if "energies" in names else 0
                species = (dtype["compositions"].names or ()) if "compositions" in names else ()
                expected = recordType(numParticles, species)
            except OSError:
                raise
            except Exception:  # NumPy passes on whatever Python's parser raises
                raise InvalidValueError(foreign) from None
            if numCounted < 0 or names[:1] != ("version",) or dtype.itemsize < 4:
                raise InvalidValueError(foreign)
            numWhole = (path.stat().st_size - offset) // dtype.itemsize
            numFrames = min(int(numCounted), numWhole)
            version = struct.unpack("<i", stream.read(4))[0] if numFrames else None
        if version not in (None, *VERSIONS):
            raise InvalidValueError(
                f"{path} has format version {version}, and this release reads up to version {max(VERSIONS)}. "
                "Upgrade openmm-dpde."
            )
        file = cls(path, numParticles, species, numFrames, offset, numCounted - numWhole)
        if dtype != expected or version not in (None, file.version):
            raise InvalidValueError(foreign)
        return file

    def records(self) -> NDArray[Any]:
        """Map the frames without reading them."""
        if self.numFrames == 0:
            return np.empty(0, self.dtype)
        return np.memmap(self.path, self.dtype, "r", self.offset, (self.numFrames,))

    def append(self, record: NDArray[Any]) -> None:
        """Write a frame after the last whole one, then count it in the header."""
        header = self._header(self.numFrames + 1)
        end = self.offset + self.numFrames * record.itemsize
        if self.numFrames and self.path.is_file() and self.path.stat().st_size < end:
            raise InvalidValueError(f"{self.path} has lost frames during the run. Make a new reporter for it.")
        with cutBackOnFailure(self.path, end if self.numFrames else 0), self.path.open("r+b") as stream:
            if self.numFrames == 0:
                stream.write(self._header(0))
            stream.seek(end)
            stream.write(record.tobytes())
            stream.truncate()
        with self.path.open("r+b") as stream:
            stream.write(header)
        self.numFrames += 1

    def _header(self, numFrames: int) -> bytes:
        # NumPy's own writer chooses the header's length, which here must not change.
        text = ascii({"descr": self.dtype.descr, "fortran_order": False, "shape": (numFrames,)})
        prefix = np.lib.format.magic(1, 0) + struct.pack("<H", self.offset - 10)
        if len(prefix) + len(text) >= self.offset:
            raise InvalidValueError(f"The header of {self.path} has no room for more frames.")
        return (prefix + text.encode()).ljust(self.offset - 1) + b"\n"
