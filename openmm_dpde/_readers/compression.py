"""Read the bytes of a file, compressed or not, up to a limit."""

from __future__ import annotations

import importlib
import io
import os
import re
from typing import Any

from .._errors import InvalidValueError

MEBIBYTE = 1 << 20
# More than this is measured first and read a second time, so that a file past the limit takes no memory.
_KEPT_UNMEASURED = 32 * MEBIBYTE

# Each format's first bytes, and the module of the standard library that opens it.
_FORMATS = {
    "gzip": (rb"\x1f\x8b", "gzip"),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", "bz2"),
    "xz": (rb"\xfd7zXZ\x00", "lzma"),
    "lzma": (rb"\]\x00\x00[^\x00]|\]\x00\x00\x00[\x01-\x08]", "lzma"),
    "zstd": (rb"\x28\xb5\x2f\xfd", "compression.zstd"),
    "lz4": (rb"\x04\x22\x4d\x18", None),
    "compress": (rb"\x1f\x9d", None),
    "7z": (rb"7z\xbc\xaf", None),
}


def readBytes(name: str, maxBytes: int) -> bytes:
    """Return a file's content, unpacked if its first bytes say that it is compressed."""
    _requireWithin(name, os.path.getsize(name), maxBytes)
    with open(name, "rb") as raw:
        source: Any = raw if raw.seekable() else io.BytesIO(_read(name, raw, maxBytes, maxBytes))
        start = source.read(16)
        source.seek(0)
        kind = next((kind for kind, (mark, _) in _FORMATS.items() if re.match(mark, start)), None)
        if kind is None:
            return _read(name, source, maxBytes, maxBytes)
        module = _importModule(name, kind)
        try:
            with module.open(source) as stream:
                return _read(name, stream, maxBytes, _KEPT_UNMEASURED)
        except (InvalidValueError, MemoryError):
            raise
        except Exception as error:  # each module has exceptions of its own
            raise InvalidValueError(f"{name}: the {kind} file is damaged ({error}).") from None


def _importModule(name: str, kind: str) -> Any:
    unsupported = InvalidValueError(f"{name}: the file is packed with {kind}. Unpack it, or use gzip, bzip2 or xz.")
    module = _FORMATS[kind][1]
    if module is None:
        raise unsupported
    try:
        return importlib.import_module(module)
    except ImportError:
        raise unsupported from None


def _read(name: str, stream: Any, maxBytes: int, keptBytes: int) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(MEBIBYTE):
        size += len(chunk)
        _requireWithin(name, size, maxBytes)
        if size <= keptBytes:
            chunks.append(chunk)
    if size <= keptBytes:
        return b"".join(chunks)
    stream.seek(0)
    return bytes(stream.read(size))


def _requireWithin(name: str, size: int, maxBytes: int) -> None:
    if size > maxBytes:
        raise InvalidValueError(
            f"{name}: the file holds more than {maxBytes // MEBIBYTE} MiB, the limit for "
            "this kind of file. Check that it is the file you meant."
        )
