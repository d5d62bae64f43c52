"""The one place where bytes become lines and words become numbers."""

from __future__ import annotations

import codecs
import math
import os
import re
import sys
import warnings
from dataclasses import dataclass

from .._errors import InvalidValueError
from .compression import readBytes

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_REPLACEMENTS = {
    "\r\r\n": "\n",
    "\r\n": "\n",
    "\r": "\n",
    "\x1a": "",  # the end-of-file mark of DOS
    "\N{ZERO WIDTH NO-BREAK SPACE}": "",
    "\N{ZERO WIDTH SPACE}": "",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
}
# Fortran writes D for E, and drops the letter from an exponent of three digits.
_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[eEdD]([+-]?\d+))?|([+-]?\d*\.\d+)([+-]\d{3})", re.ASCII)


@dataclass(frozen=True)
class TextFile:
    """The lines of a file, with its name for messages. Line indices start at 0."""

    name: str
    lines: list[str]

    def error(self, index: int | None, cause: str) -> InvalidValueError:
        """Build the error for one line, or for the whole file if `index` is None."""
        place = self.name if index is None else f"{self.name}, line {index + 1}"
        return InvalidValueError(f"{place}: {cause}")

    def warn(self, index: int | None, cause: str) -> None:
        """Warn about a line, at the place where the user's code called the package."""
        level, frame = 1, sys._getframe()
        while frame.f_back and frame.f_globals["__name__"].startswith("openmm_dpde"):
            level, frame = level + 1, frame.f_back
        warnings.warn(str(self.error(index, cause)), stacklevel=level)

    def number(self, index: int, word: str, meaning: str) -> float:
        """Read a finite number that was found on line `index`."""
        value = parseNumber(word)
        if value is None:
            cause = f"the {meaning} {quote(word)} is not a finite number."
            if parseNumber(re.sub("[,.' ]", "", word)) is not None:
                cause += " Write it with a decimal point and no thousands separator."
            elif " " in word:
                cause += " If this line is a title, start it with '#'."
            raise self.error(index, cause)
        return value

    def integer(self, index: int, word: str, meaning: str) -> int:
        """Read a whole number that was found on line `index`."""
        value = self.number(index, word, meaning)
        if not value.is_integer() or abs(value) >= 2**53:
            raise self.error(index, f"the {meaning} {quote(word)} is not a whole number below 2**53.")
        return int(value)


def parseNumber(word: str) -> float | None:
    """Return the finite number that C or Fortran spells as `word`, or None."""
    match = _NUMBER.fullmatch(word)
    # 100.5-200 is a range, where Fortran would have written 1.005-198.
    if match is None or (match[3] and abs(float(match[3])) >= 10 and match[4][1] != "0"):
        return None
    value = float(f"{match[1] or match[3]}e{match[2] or match[4] or 0}")
    return value if math.isfinite(value) else None


def quote(text: str) -> str:
    """Quote a piece of a file for a message, shortened if it is long."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def readText(path: str | os.PathLike[str], maxBytes: int) -> TextFile:
    """Read a text file, compressed or not, in any common encoding and line ending."""
    name = os.fspath(path)
    text = _decode(name, readBytes(name, maxBytes))
    for old, new in _REPLACEMENTS.items():
        text = text.replace(old, new)
    if not text or text.isspace():
        raise InvalidValueError(f"{name}: the file is empty.")
    return TextFile(name, text.split("\n"))


def _decode(name: str, data: bytes) -> str:
    encoding = _findEncoding(data[:4096])
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise InvalidValueError(
                f"{name}, line {line}: the {encoding.upper()} text is damaged or cut short. Save the file again."
            ) from None
        # Code pages agree on ASCII, so a wrong guess can garble a title but no number.
        text = data.decode("cp1252", "replace")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InvalidValueError(
            f"{name}, line {line}: found binary data where text was expected. Unpack an archive, export "
            "a workbook as CSV, and convert a LAMMPS restart file with write_data."
        )
    return text


def _findEncoding(start: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 8 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
