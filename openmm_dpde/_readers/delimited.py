"""Split a CSV or whitespace table into column names and rows of numbers."""

from __future__ import annotations

import csv
import re
from collections import Counter, defaultdict
from dataclasses import dataclass

from .text import TextFile, parseNumber, quote

_WHITESPACE = " "
_SEPARATORS = (";", "\t", ",", "|", _WHITESPACE)
_COMMENT_LINE = re.compile(r'\s*"?(#(?!N/A|DIV/0|VALUE!|REF!|NUM!|NAME\?)|[!%@]|//)+')
_TRAILING_COMMENT = re.compile(r"\s[#!].*|(?<=\d)#.*")
_STARTS_AS_NUMBER = re.compile(r"[+-]?[.,]?\d|[+-]?(nan|inf)$", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
# Thousands separators are certain only beside a different decimal mark.
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+")
_SPLIT_WRONGLY = re.compile(r"\d[;\t][+-]?\d")
_IN_BRACKETS = re.compile(r"\(.*\)|\[.*\]")
# A unit in brackets, or after a slash, belongs to the name before it.
_NAME = re.compile(r'"[^"]*"|\S+(?:\s+(?:\([^)]*\)|\[[^]]*\]|/\s+\S+))?')


@dataclass(frozen=True)
class DelimitedTable:
    """The cells of a table. `names` is empty if the file has no header."""

    file: TextFile
    separator: str
    headerLine: int | None
    names: list[str]
    rows: list[tuple[int, list[str]]]

    def numbers(self, columns: dict[str, int]) -> list[list[float]]:
        """Read whole columns, given by their meaning and position."""
        cells = [
            (index, _ungroup(row[column]) if column < len(row) else "", meaning)
            for meaning, column in columns.items()
            for index, row in self.rows
        ]
        decimalComma = self._usesDecimalComma(cells)
        values = []
        for index, cell, meaning in cells:
            if not cell:
                raise self.file.error(index, f"the {meaning} is missing.")
            value = _parseCell(cell) if decimalComma else None
            values.append(self.file.number(index, cell, meaning) if value is None else value)
        count = len(self.rows)
        return [values[start : start + count] for start in range(0, len(values), count)]

    def _usesDecimalComma(self, cells: list[tuple[int, str, str]]) -> bool:
        commas = [(index, cell) for index, cell, _ in cells if "," in cell]
        if not commas:
            return False
        index, cell = commas[0]
        cure = "Save the table with decimal points and no thousands separators."
        for otherIndex, other, _ in cells:
            if "." in other:
                raise self.file.error(
                    index, f"{quote(cell)} has a comma, and {quote(other)} on line {otherIndex + 1} has a point. {cure}"
                )
        # Spreadsheets write semicolons exactly where the comma is the decimal mark.
        if self.separator != ";" and all(_MAYBE_THOUSANDS.fullmatch(c) for _, c in commas):
            raise self.file.error(index, f"the comma in {quote(cell)} may mark decimals or thousands. {cure}")
        return True


def readDelimitedTable(file: TextFile) -> DelimitedTable:
    """Find the separator, the header and the rows, passing over titles and comments."""
    lines = [
        (index, _TRAILING_COMMENT.sub("", line))
        for index, line in enumerate(file.lines)
        if line.strip(' \t,;"|') and not _COMMENT_LINE.match(line)
    ]
    separator = _findSeparator(file, lines)
    rows = [(index, _split(file, index, line, separator)) for index, line in lines]
    first = _findFirstRow(rows, separator)
    rows = rows[first:]
    width = Counter(len(row) for _, row in rows).most_common(1)[0][0]
    headerLine, names = _findHeader(file, rows[0][0], separator, width)
    for index, row in rows:
        # Only a named column may be left empty; elsewhere the cells could have shifted.
        ragged = len(row) != width and (separator == _WHITESPACE or len(row) > len(names))
        if ragged:
            raise file.error(
                index,
                f"expected {width} values as in the other rows but found "
                f"{quote(file.lines[index].strip())}. Start a comment with '#'.",
            )
    return DelimitedTable(file, separator, headerLine, names, rows)


def _ungroup(cell: str) -> str:
    match = _GROUPED.fullmatch(cell)
    return cell.replace(match[1], "") if match else cell


def _parseCell(cell: str) -> float | None:
    return None if cell.endswith(",") else parseNumber(_ungroup(cell).replace(",", "."))


def _split(file: TextFile, index: int, line: str, separator: str) -> list[str]:
    if separator == _WHITESPACE:
        cells = [word.strip('"') for word in line.split()]
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise file.error(index, f"this is not a row of a table ({error}).") from None
    cells = [" ".join(cell.split()) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _numericShare(cells: list[str]) -> float:
    """Return the share of filled cells that are numbers, or 0 with fewer than two."""
    numbers = sum(_parseCell(cell) is not None for cell in cells)
    return numbers / sum(map(bool, cells)) if numbers >= 2 else 0.0


def _isRow(cells: list[str]) -> bool:
    return _numericShare(cells) >= 0.5


def _hasNumber(cells: list[str]) -> bool:
    return any(map(_STARTS_AS_NUMBER.match, cells))


def _findSeparator(file: TextFile, lines: list[tuple[int, str]]) -> str:
    """Pick the separator that gives the most rows of numbers of one width."""
    sample = lines[:: len(lines) // 200 + 1]

    def score(separator: str) -> float:
        byWidth: defaultdict[int, float] = defaultdict(float)
        for index, line in sample:
            row = _split(file, index, line, separator)
            # Cutting "1,5;2,5" at its commas also gives numbers.
            if _isRow(row) and not any(_SPLIT_WRONGLY.search(cell) for cell in row):
                byWidth[len(row)] += _numericShare(row)
        return max(byWidth.values(), default=0.0)

    separator = max(_SEPARATORS, key=score)
    if score(separator) == 0:
        raise file.error(
            lines[-1][0] if lines else None,
            "found no row with a temperature and an energy. Separate plain numbers "
            "with commas, semicolons, tabs or spaces.",
        )
    return separator


def _findFirstRow(rows: list[tuple[int, list[str]]], separator: str) -> int:
    # A name such as 1,3,5-triazine looks like a row, but the header follows it.
    first = next(
        i
        for i, (_, row) in enumerate(rows)
        if _numericShare(row) == 1
        or (_isRow(row) and all(_hasNumber(below) for _, below in rows[i + 1 : i + 2]))
        or i == len(rows) - 1
    )
    width = len(rows[first][1])
    # A first row with a slip in it must be reported, not passed over as a title.
    while first > 0:
        above = rows[first - 1][1]
        # Between spaces, "Table 1" is a title although it ends in a number.
        isTitle = separator == _WHITESPACE and above and above[0].isalpha() and first == 1
        if isTitle or len(above) > width or not _hasNumber(above):
            break
        first -= 1
    return first


def _findHeader(file: TextFile, firstRow: int, separator: str, width: int) -> tuple[int | None, list[str]]:
    """Find the nearest line above the rows that names each column, comment or not."""
    plain: list[tuple[int, list[str]]] = []
    commented: list[tuple[int, list[str]]] = []
    for index in reversed(range(firstRow)):
        line = file.lines[index]
        mark = _COMMENT_LINE.match(line)
        line = _TRAILING_COMMENT.sub("", line[mark.end() :].lstrip() if mark else line)
        if separator == _WHITESPACE:
            names = [name.strip('"') for name in _NAME.findall(" ".join(line.split()))]
            names = names if len(names) == width else line.split()
            fits = len(names) == width
        else:
            names = _split(file, index, line, separator)
            fits = len(names) >= width
        if fits and not _isRow(names):
            (commented if mark else plain).append((index, names))
    candidates = plain or commented
    if not candidates:
        return None, []
    index, names = candidates[0]
    if len(candidates) > 1 and any(map(_IN_BRACKETS.fullmatch, names)):
        # The units stand in a row of their own, below the names.
        names = [f"{a} {b}".strip() for a, b in zip(candidates[1][1], names, strict=False)]
    return index, names
