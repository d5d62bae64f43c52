"""The table files of LAMMPS: sections of a keyword, a line `N count ...` and numbered rows."""

from __future__ import annotations

import functools
import os
import re
import time
from collections.abc import Iterable
from dataclasses import dataclass

from .header_units import GivenUnit, checkRemarks
from .text import TextFile, parseNumber, quote, readText

_COUNT_LINE = re.compile(r"\s*N\s+[+-]?\d+(\s|$)")
# A pair table may give its parameters in any order.
_LATE_COUNT = re.compile(r"\s*((?:(?:R|RSQ|BITMAP|FP|FPRIME)(?:\s+[-+.\d]\S*){2}\s+)+)(N\s+\d+\b)(.*)")


@dataclass
class TableSection:
    """One table. `parameters` are the words after the count, and `end` is the line after its last."""

    keyword: str
    countLine: int
    count: int
    parameters: list[str]
    end: int

    def rows(self, file: TextFile, width: int, contents: str) -> list[tuple[int, list[str]]]:
        """Return the announced number of rows, each of `width` words."""
        rows: list[tuple[int, list[str]]] = []
        for index in range(self.countLine + 1, self.end):
            words = file.lines[index].partition("#")[0].split()
            if not words or (len(rows) == self.count and parseNumber(words[0]) is None):
                continue  # LAMMPS passes over any text between sections.
            if len(words) != width:
                raise file.error(index, f"expected {width} values ({contents}) but found {quote(' '.join(words))}.")
            if len(rows) == self.count:
                raise file.error(
                    index,
                    f"section {self.keyword} has more than the {self.count} rows that line "
                    f"{self.countLine + 1} announces. Correct the count.",
                )
            file.integer(index, words[0], "row index")
            rows.append((index, words))
        if len(rows) != self.count:
            raise file.error(
                self.countLine,
                f"section {self.keyword} announces {self.count} rows but has {len(rows)}. "
                "The file is cut short or the count is wrong.",
            )
        return rows


def isLammpsTable(file: TextFile) -> bool:
    """Tell whether the file has the `N count` line of a LAMMPS section."""
    return any(_COUNT_LINE.match(line) or _LATE_COUNT.match(line) for line in file.lines)


def readSections(path: str | os.PathLike[str], maxBytes: int) -> tuple[TextFile, list[TableSection]]:
    """Read a file and find its sections, if any. The last file is kept, since its sections are read one by one."""
    status = os.stat(path)
    # A file that changed within the last tick of its clock can change again unseen.
    isSettled = time.time() - max(status.st_mtime, status.st_ctime) > (0.05 if status.st_mtime % 1 else 2)
    read = _readSections if isSettled and os.path.isfile(path) else _readSections.__wrapped__
    return read(os.fspath(path), maxBytes, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@functools.lru_cache(maxsize=1)
def _readSections(path: str, maxBytes: int, _version: tuple[int, ...]) -> tuple[TextFile, list[TableSection]]:
    file = readText(path, maxBytes)
    return file, _splitSections(file)


def findSection(
    file: TextFile, keyword: str | None, units: Iterable[GivenUnit], sections: list[TableSection] | None = None
) -> TableSection:
    """Return the section with a keyword, or the only one. The comments above the first must not name other units."""
    sections = sections or _splitSections(file)
    for given in units:
        checkRemarks(file, enumerate(file.lines[: sections[0].countLine]), given)
    places = [section.countLine for section in sections]
    return sections[_choose(file, places, "keyword", keyword, [section.keyword for section in sections])]


def readEnergyColumn(file: TextFile, section: TableSection, species: str | None) -> list[tuple[int, float, float]]:
    """Return the line index, temperature and energy of each row of `fix eos/table` or `fix eos/table/rx`."""
    names, column = section.parameters, 0
    if any(parseNumber(name) is not None for name in names) and names[0] in ("R", "RSQ", "BITMAP", "FP", "FPRIME"):
        raise file.error(section.countLine, "this is the table of a potential, and not of an equation of state.")
    if names:
        column = _choose(file, [section.countLine] * len(names), "species", species, names)
    elif species is not None:
        raise file.error(
            section.countLine, f"section {section.keyword} names no species. Leave out species={species!r}."
        )
    rows = section.rows(file, 2 + max(len(names), 1), "index, temperature and one energy for each species")
    return [
        (index, file.number(index, words[1], "temperature"), file.number(index, words[2 + column], "energy"))
        for index, words in rows
    ]


def _splitSections(file: TextFile) -> list[TableSection]:
    sections: list[TableSection] = []
    above = None
    for index, line in enumerate(file.lines):
        content = line.partition("#")[0]
        if late := _LATE_COUNT.match(content):
            content = f"{late[2]} {late[1]} {late[3]}"
        if _COUNT_LINE.match(content):
            if above is None:
                raise file.error(index, "the line above 'N count' must hold a keyword.")
            if sections:
                sections[-1].end = above
            _, count, *parameters = content.split()
            keyword, above = file.lines[above].partition("#")[0].split()[0], None
            sections.append(TableSection(keyword, index, int(count), parameters, len(file.lines)))
        elif content.strip():
            above = index
    return sections


def _choose(file: TextFile, lines: list[int], argument: str, wanted: str | None, names: list[str]) -> int:
    matches = [i for i, name in enumerate(names) if wanted in (None, name)]
    if len(matches) == 1:
        return matches[0]
    if wanted is not None and matches:
        raise file.error(lines[matches[1]], f"the {argument} {wanted!r} appears twice. Rename one.")
    cause = "there are several tables" if matches else f"there is no {argument} {wanted!r}"
    raise file.error(lines[0], f"{cause}. Pass {argument}= with one of: {', '.join(names[:50])}.")
