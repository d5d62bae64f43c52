"""The table files of LAMMPS's `fix eos/table` and `fix eos/table/rx`."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from .text import TextFile, parseNumber, quote

_COUNT_LINE = re.compile(r"\s*N\s+[+-]?\d+(\s|$)")


@dataclass
class _Section:
    keyword: str
    countLine: int
    countWords: list[str]
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


def isLammpsTable(file: TextFile) -> bool:
    """Tell whether the file has the `N count` line of a LAMMPS section."""
    return any(_COUNT_LINE.match(line) for line in file.lines)


def readLammpsTable(file: TextFile, keyword: str | None, species: str | None) -> list[tuple[int, float, float]]:
    """Return the line index, temperature and energy of each row of one section."""
    sections = _splitSections(file)
    keywords = [section.keyword for section in sections]
    places = [section.countLine for section in sections]
    section = sections[_choose(file, places, "keyword", keyword, keywords)]
    count, names = int(section.countWords[1]), section.countWords[2:]
    column = 0
    if names:
        column = _choose(file, [section.countLine] * len(names), "species", species, names)
    elif species is not None:
        raise file.error(
            section.countLine, f"section {section.keyword} names no species. Leave out species={species!r}."
        )

    width = 2 + max(len(names), 1)
    rows: list[tuple[int, float, float]] = []
    for index, words in section.rows:
        if len(rows) == count and parseNumber(words[0]) is None:
            continue  # LAMMPS passes over any text between sections.
        if len(words) != width:
            raise file.error(
                index,
                f"expected {width} values (index, temperature and one energy for each "
                f"species) but found {quote(' '.join(words))}.",
            )
        if len(rows) == count:
            raise file.error(
                index,
                f"section {section.keyword} has more than the {count} rows that line "
                f"{section.countLine + 1} announces. Correct the count.",
            )
        file.integer(index, words[0], "row index")
        temperature = file.number(index, words[1], "temperature")
        rows.append((index, temperature, file.number(index, words[2 + column], "energy")))
    if len(rows) != count:
        raise file.error(
            section.countLine,
            f"section {section.keyword} announces {count} rows but has {len(rows)}. "
            "The file is cut short or the count is wrong.",
        )
    return rows


def _splitSections(file: TextFile) -> list[_Section]:
    sections: list[_Section] = []
    pending: list[tuple[int, list[str]]] = []
    for index, line in enumerate(file.lines):
        content = line.partition("#")[0]
        if _COUNT_LINE.match(content):
            if not pending:
                raise file.error(index, "the line above 'N count' must hold a keyword.")
            sections.append(_Section(pending.pop()[1][0], index, content.split()))
            pending = sections[-1].rows
        elif words := content.split():
            pending.append((index, words))
    return sections


def _choose(file: TextFile, lines: list[int], argument: str, wanted: str | None, names: list[str]) -> int:
    matches = [i for i, name in enumerate(names) if wanted in (None, name)]
    if len(matches) == 1:
        return matches[0]
    if wanted is not None and matches:
        raise file.error(lines[matches[1]], f"the {argument} {wanted!r} appears twice. Rename one.")
    cause = "there are several tables" if matches else f"there is no {argument} {wanted!r}"
    raise file.error(lines[0], f"{cause}. Pass {argument}= with one of: {', '.join(names[:50])}.")
