"""The layout of a LAMMPS data file: a title, header lines, then named sections of rows."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .text import TextFile, parseNumber, quote

_KNOWN_SECTION = re.compile(r"atoms|velocities|masses|bonds|angles|.* (coeffs|type labels)|\S+_species(_old)?")


@dataclass
class Section:
    """One section, with the line index and the text of each row."""

    line: int
    name: str
    comment: str
    indices: list[int] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)


@dataclass
class Layout:
    """Header lines (index and numbers) and sections, each by its lower-case keyword."""

    file: TextFile
    header: dict[str, tuple[int, list[float]]] = field(default_factory=dict)
    sections: dict[str, Section] = field(default_factory=dict)

    def count(self, keyword: str) -> int:
        """Return the positive count of a header line such as `100 atoms`."""
        if keyword not in self.header:
            raise self.file.error(None, f"the header has no '{keyword}' line. Is this a LAMMPS data file?")
        index, values = self.header[keyword]
        if len(values) != 1 or values[0] < 1 or not values[0].is_integer():
            raise self.file.error(index, f"'{keyword}' needs one positive whole number.")
        return int(values[0])

    def values(self, keyword: str, default: list[float]) -> list[float]:
        """Return the numbers of a header line, as many as `default` has."""
        index, values = self.header.get(keyword, (None, default))
        if len(values) != len(default):
            raise self.file.error(index, f"'{keyword}' needs {len(default)} numbers before it.")
        return values

    def table(
        self, section: Section, counted: str, meanings: Sequence[str], labels: dict[str, int]
    ) -> NDArray[np.float64]:
        """Read a section with one row for each of `counted` and one column a meaning."""
        table = self._parse(section, meanings, labels) if section.rows else np.empty((0, 0))
        if len(table) != self.count(counted):
            end = section.indices[-1] if section.rows else section.line
            raise self.file.error(
                end,
                f"the {section.name} section ends here with {len(table)} rows, but line "
                f"{self.header[counted][0] + 1} announces {self.count(counted)} {counted}.",
            )
        return table

    def _parse(self, section: Section, meanings: Sequence[str], labels: dict[str, int]) -> NDArray[np.float64]:
        # NumPy reads a clean section quickly; the loop reads the rest or finds the fault.
        try:
            table = np.loadtxt(section.rows, ndmin=2, comments=None)
            if table.shape[1] == len(meanings) and np.isfinite(table).all():
                return table
        except ValueError:
            pass
        return np.fromiter(self._numbers(section, meanings, labels), float).reshape(-1, len(meanings))

    def _numbers(self, section: Section, meanings: Sequence[str], labels: dict[str, int]) -> Iterator[float]:
        for index, row in zip(section.indices, section.rows, strict=True):
            words = row.split()
            if len(words) != len(meanings):
                raise self.file.error(
                    index,
                    f"a row of {section.name} needs {len(meanings)} values "
                    f"({', '.join(meanings)}) but this one has {len(words)}.",
                )
            for word, meaning in zip(words, meanings, strict=True):
                yield labels[word] if meaning == "type" and word in labels else self.file.number(index, word, meaning)


def readLayout(file: TextFile) -> Layout:
    """Sort the lines of a data file into its header and its sections."""
    layout = Layout(file)
    section = None
    for index, line in enumerate(file.lines):
        content, _, comment = line.partition("#")
        content = content.strip()
        if not content or index == 0:
            continue
        if (not content[0].isdigit() or " " not in content) and _startsSection(section, content, comment):
            keyword = " ".join(content.lower().split())
            if keyword in layout.sections:
                raise file.error(index, f"this is a second {content} section. Remove one.")
            if not _KNOWN_SECTION.fullmatch(keyword):
                file.warn(index, f"the section {quote(content)} is not read.")
            section = layout.sections[keyword] = Section(index, content, comment.strip())
        elif section is not None:
            section.indices.append(index)
            section.rows.append(content)
        else:
            _addHeaderLine(layout, index, content)
    # The first line is a title whatever it says, unless the title was left out.
    if "atoms" not in layout.header and re.fullmatch(r"\s*\d+\s+atoms\s*", file.lines[0]):
        _addHeaderLine(layout, 0, file.lines[0])
    return layout


def _startsSection(current: Section | None, content: str, comment: str) -> bool:
    words = content.lower().split()
    if _KNOWN_SECTION.fullmatch(" ".join(words)):
        return True
    # A fix names its section by its ID, which may be a number. Then a comment with the columns follows.
    return current is not None and len(words) == 1 and (parseNumber(content) is None or "_" in comment)


def _addHeaderLine(layout: Layout, index: int, content: str) -> None:
    file, words = layout.file, content.split()
    if not layout.header and parseNumber(words[0]) is None:
        return  # The title goes on.
    count = next((i for i, word in enumerate(words) if word[0].isalpha()), len(words))
    keyword = " ".join(words[count:]).lower()
    if count == 0 or not keyword:
        raise file.error(
            index,
            f"{quote(content)} is neither a header line such as '100 atoms' nor a section. Start a comment with '#'.",
        )
    if keyword in layout.header:
        raise file.error(index, f"this is a second '{keyword}' line. Remove one.")
    layout.header[keyword] = index, [file.number(index, w, "value") for w in words[:count]]
