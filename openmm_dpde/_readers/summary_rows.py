"""Rows of a spreadsheet that sum up the others, and are no data."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from .text import TextFile, parseNumber, quote

_SUM = re.compile(
    r"(grand|sub|column)?[ -]?(totals?|totale|totaal|tot|sums?|summe|somme|suma|soma|somma|summa|gesamt\w*|insgesamt"
    r"|ergebnis|razem|итого|всего|сумма|合计|总计|合計|総計|합계|σ|∑)\b.*|.* total",
    re.IGNORECASE,
)
_STATISTIC = re.compile(
    r"(means?|averages?|avg|median|st(an)?d(ard)?[ .]*(dev\w*|err\w*)?(\.[sp])?|sd|variance|count|overall|summary"
    r"|mittelwert|durchschnitt|moyenne|promedio|m[eé]dia|平均值?)[.:]?",
    re.IGNORECASE,
)
_EXTREME = re.compile(r"(min|max)(imum)?[.:]?", re.IGNORECASE)


def withoutLabelledSummaries(file: TextFile, rows: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    """Leave out, with a warning, rows labelled as a total anywhere, and as a statistic at the end."""

    def isLabelled(position: int, *patterns: re.Pattern[str]) -> bool:
        index, cells = rows[position]
        labels = [label.strip("*_= ") for label in (*cells, file.lines[index].partition("#")[2])]
        # Beside the numbers, "total energy from a fit" may be a note, so there the numbers decide.
        return any(
            column == 0 or pattern is not _SUM or " " not in label or (position == len(rows) - 1 and _holdsSums(rows))
            for column, label in enumerate(labels)
            for pattern in patterns
            if label[:1] not in "0123456789-." and pattern.fullmatch(label)
        )

    end = len(rows)
    while end > 0 and isLabelled(end - 1, _SUM, _STATISTIC, _EXTREME):
        end -= 1
    # "max" alone may be the label of the last point.
    if not any(isLabelled(position, _SUM, _STATISTIC) for position in range(end, len(rows))):
        end = len(rows)
    kept = [rows[position] for position in range(end) if not isLabelled(position, _SUM)]
    if len(kept) < 2:
        return rows  # the label is that of the data
    for index in sorted({index for index, _ in rows} - {index for index, _ in kept})[:1]:
        file.warn(
            index,
            f"{quote(file.lines[index].strip())} is a summary of other rows, so {len(rows) - len(kept)} such "
            "row(s) are left out. Remove them, or change the label if they are data.",
        )
    return kept


def _holdsSums(rows: list[tuple[int, list[str]]]) -> bool:
    columns = zip(*([parseNumber(cell.replace(",", ".")) or 0 for cell in cells] for _, cells in rows), strict=False)
    return all(math.isclose(last, sum(above), rel_tol=1e-3) for *above, last in columns if last)


def checkForSums(file: TextFile, indices: Sequence[int], xs: Sequence[float], ys: Sequence[float]) -> None:
    """Refuse a first or last row that holds the sums of both columns, whatever its label."""
    for order in (slice(None), slice(None, None, -1)) if len(xs) > 2 else ():
        (*x, lastX), (*y, lastY) = xs[order], ys[order]
        # The cells may have been rounded after they were summed.
        if not all(math.isclose(last, math.fsum(rest), rel_tol=1e-3) for last, rest in ((lastX, x), (lastY, y))):
            continue
        # On the line through its neighbours the row changes nothing, and (1, 1), (2, 2), (3, 3) is an honest table.
        if math.isclose((lastY - y[-1]) * (x[-1] - x[-2]), (y[-1] - y[-2]) * (lastX - x[-1]), rel_tol=1e-2):
            continue
        index = indices[order][-1]
        cause = f"{quote(file.lines[index].strip())} holds the sums of the other rows. Remove it if it is a total."
        if sum(value != 0 for value in x) > 2:
            raise file.error(index, f"{cause} If it is data, add a row.")
        file.warn(index, cause)
