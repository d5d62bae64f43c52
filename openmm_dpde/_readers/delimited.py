"""Split a CSV or whitespace table into column names and rows of numbers."""

from __future__ import annotations

import csv
import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import zip_longest

from .header_units import COLUMN_NAMES, GivenUnit, checkColumn, checkRemarks, isUnit
from .summary_rows import withoutLabelledSummaries
from .text import TextFile, parseNumber, quote
from .unit_names import StatedUnit, findUnits, normalize

_WHITESPACE = " "
_SEPARATORS = (";", "\t", ",", "|", _WHITESPACE)
_HASH = r"#(?!N/A|DIV/0|VALUE!|REF!|NUM!|NAME\?)"  # not a spreadsheet's error
_COMMENT_LINE = re.compile(rf'\s*"?({_HASH}|[!%@]|//|```|&\s*$)+')
_TRAILING_COMMENT = re.compile(rf"\s({_HASH}|!).*|(?<=\d)#.*")
_STARTS_AS_NUMBER = re.compile(r"[+-]?[.,]?\d|[+-]?(nan|inf)$", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# Thousands separators are certain only beside a different decimal mark.
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+")
_SPLIT_WRONGLY = re.compile(r"\d[;\t][+-]?\d")
_PROSE = re.compile(r"(vs\.?|versus|against|as|of|for|and|the|from|by|with)(\s|$)", re.IGNORECASE)
# The name of a column is a symbol or ends in a quantity. A subscript, "of ..." and a unit may follow.
_LABEL = re.compile(
    r"(\W*([efghkrt-yα-ω]|c_?[vp]|k_?b?t|kelvin|rdf|temp|theta|eps|epsilon|pe|e?pot|pmf|phi|rij|dist|sep|d[uve]/?d[rx])"
    r"|(\S+ ){0,3}\S*(temperatur|energ|enthalp|potential|distance|separation|radius|force|capacity|heat\b)\w*)"
    r"(\s*[(\[{/_'*>°].*| (of|per|in|at) .*| \S*(/|eV)\S*| [KC])?",
    re.IGNORECASE,
)
# A unit in brackets, or after a slash, belongs to the name before it.
_NAME = re.compile(r'"[^"]*"|\S+(?:\s+(?:\([^)]*\)|\[[^]]*\]|/\s+\S+))?')


@dataclass(frozen=True)
class DelimitedTable:
    """The cells of a table. `names` are the pieces of a line above it, which is a title unless `hasHeader`."""

    file: TextFile
    separator: str
    headerLine: int | None
    names: list[str]
    rows: list[tuple[int, list[str]]]
    hasHeader: bool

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

    def name(self, column: int) -> str:
        """Return the name of a column, or nothing."""
        return self.names[column] if self.hasHeader and column < len(self.names) else ""

    def checkUnits(self, columns: dict[int, GivenUnit]) -> dict[int, list[StatedUnit]]:
        """Refuse other units than the given ones, in the header or else in comments. Return those of the header."""
        taken = {index for index, _ in self.rows}
        remarks = {index: line for index, line in enumerate(self.file.lines) if index not in taken and line.strip()}
        if self.hasHeader and self.headerLine is not None:
            # Other columns have their own units, but what follows the last one is a remark.
            spare = self.names[max(len(row) for _, row in self.rows) :]
            remarks[self.headerLine] = ",".join([*spare, *re.split(r"\S\s+#", remarks[self.headerLine])[1:]])
        stated = {}
        for column, given in columns.items():
            stated[column] = checkColumn(self.file, self.headerLine, self.name(column), given)
            if not stated[column]:
                checkRemarks(self.file, remarks.items(), given)
        return stated

    def _usesDecimalComma(self, cells: list[tuple[int, str, str]]) -> bool:
        commas, points = ([(index, cell) for index, cell, _ in cells if mark in cell] for mark in ",.")
        cure = "Save the table with decimal points, no thousands separators and commas between the columns."
        if commas and points:
            (index, cell), (otherIndex, other) = commas[0], points[0]
            raise self.file.error(
                index, f"{quote(cell)} has a comma, and {quote(other)} on line {otherIndex + 1} has a point. {cure}"
            )
        # Spreadsheets write semicolons exactly where the comma is the decimal mark.
        mark, unusual = ("point", points) if self.separator == ";" else ("comma", commas)
        if unusual and all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in unusual):
            index, cell = unusual[0]
            cause = f"the {mark} in {quote(cell)} may mark decimals or thousands. {cure}"
            if commas or len(points) < len(cells):
                raise self.file.error(index, cause)
            self.file.warn(index, cause)
        return bool(commas)


def readDelimitedTable(file: TextFile, contents: str, *, emptyStart: bool = False) -> DelimitedTable:
    """Find the separator, the header and the rows, passing over titles and comments.

    `contents` says what a row holds, for messages. With `emptyStart`, first rows with a single value are left out.
    """
    lines = [
        (index, _TRAILING_COMMENT.sub("", line))
        for index, line in enumerate(file.lines)
        if line.strip(' \t,;"|') and not _COMMENT_LINE.match(line)
    ]
    separator = _findSeparator(file, lines, contents)
    rows = [(index, _split(file, index, line, separator)) for index, line in lines]
    first = _findFirstRow(rows, separator)
    rows, firstLine = withoutLabelledSummaries(file, rows[first:]), rows[first][0]
    if emptyStart:
        rows = rows[next((i for i, (_, row) in enumerate(rows) if len(row) > 1), 0) :]
    width = Counter(len(row) for _, row in rows).most_common(1)[0][0]
    headerLine, names, hasHeader = _findHeader(file, firstLine, separator, width)
    if separator == "," and not names:
        _checkSplitNumbers(file, firstLine, rows, width)
    for index, row in rows:
        # Only a named column may be left empty; elsewhere the cells could have shifted.
        ragged = len(row) != width and (separator == _WHITESPACE or len(row) > len(names))
        if ragged:
            raise file.error(
                index,
                f"expected {width} values as in the other rows but found "
                f"{quote(file.lines[index].strip())}. Start a comment with '#'.",
            )
    return DelimitedTable(file, separator, headerLine, names, rows, hasHeader)


def _checkSplitNumbers(file: TextFile, firstLine: int, rows: list[tuple[int, list[str]]], width: int) -> None:
    """Refuse 100,1,5 under the header T,U, where a decimal comma has split a number."""
    names = file.lines[firstLine - 1].lstrip("# ").split(",") if firstLine else []
    isHeader = 1 < len(names) < width and any(pattern.match(names[0].strip('"')) for pattern in COLUMN_NAMES.values())
    if isHeader and all(cell.lstrip("+-").isdigit() for _, row in rows for cell in row):
        raise file.error(
            rows[0][0],
            f"the rows have {width} values under {len(names)} names, so a comma may be part of a number. "
            "Name each column, and use decimal points and no thousands separators.",
        )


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


def _findSeparator(file: TextFile, lines: list[tuple[int, str]], contents: str) -> str:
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
            f"found no row with {contents}. Separate plain numbers with commas, semicolons, tabs or spaces.",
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


def _findHeader(file: TextFile, firstRow: int, separator: str, width: int) -> tuple[int | None, list[str], bool]:
    """Find the nearest line above the rows that may name each column, comment or not, and tell whether it does."""
    candidates: list[tuple[bool, int, list[str], bool]] = []
    for index in reversed(range(firstRow)):
        line = file.lines[index]
        mark = _COMMENT_LINE.match(line)
        line = _TRAILING_COMMENT.sub("", line[mark.end() :].lstrip() if mark else line)
        if separator == _WHITESPACE:
            names = _splitNames(line, width)
        else:
            names = _split(file, index, line, separator)
            if separator in line and _isUnitRow(names):
                names += [""] * (width - len(names))
        isCut = any(name.count("(") > name.count(")") for name in names[: width - 1])
        if len(names) >= width and not isCut and not _isRow(names) and not (mark and "@" in mark[0]):
            # In a title, a space follows each comma.
            isSaved = not mark and separator != _WHITESPACE and not (separator == "," and ", " in line)
            candidates.append((mark is not None, index, names, isSaved or _isHeader(names)))
    if not candidates:
        return None, [], False
    (_, index, names, _), *above = candidates
    if above and _isUnitRow(names):
        return index, [_withUnit(name, unit) for name, unit in zip_longest(above[0][2], names, fillvalue="")], True
    return min(candidates, key=lambda candidate: (candidate[0], not candidate[3]))[1:]


def _isHeader(names: list[str]) -> bool:
    """Tell a header from a title that happens to have one piece for each column."""
    labels = [_isLabel(normalize(name[:200])) for name in names]
    if re.fullmatch(r"[A-Z][a-z]+( [a-z]{3,})+", " ".join(names)):
        return all(labels)  # or else it is a sentence
    isAbscissa = re.match(r"(?i)[trx](?![a-z])", names[0]) or (
        re.match(r"(?i)(temp|dist)\w* ?[(\[/]", names[0]) and _endsInUnit(normalize(names[0][:200]))
    )
    return sum(labels) > 1 or bool(labels[0] and isAbscissa)


def _isLabel(name: str) -> bool:
    return not _PROSE.match(name) and bool(_LABEL.fullmatch(name) or _endsInUnit(name))


def _endsInUnit(name: str) -> bool:
    units = [one for one in findUnits(name) if one.before[1:] and len(one.text) > 1 and one.kind != "reduced"]
    return any(one.after in ("", ")", "]") for one in units)


def _splitNames(line: str, width: int) -> list[str]:
    """Split a header between spaces into `width` names, which may hold spaces themselves."""
    ways = (
        _NAME.findall(" ".join(line.split())),
        re.split(r"\s{2,}|\t|[,;]\s", line.strip()),
        re.split(r"(?<=[)\]])\s+(?![(\[])", line.strip()),
        line.split(),
    )
    for names in ways:
        if len(names) == width and not any(map(_PROSE.match, names[1:])):
            return [name.strip('",;') for name in names]
    return []


def _isUnitRow(cells: list[str]) -> bool:
    """Tell whether these are units, in a row of their own below the names."""
    units = [cell for cell in cells if isUnit(cell)]
    isNames = any(pattern.match(cell) for cell in cells for pattern in COLUMN_NAMES.values() if cell not in units)
    return bool(units) and not isNames


def _withUnit(name: str, unit: str) -> str:
    return f"{name} {unit if not unit or unit[0] in '([' else f'({unit})'}".strip()
