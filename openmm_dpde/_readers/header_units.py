"""Compare the units that a file states with those that the caller gave."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from openmm import unit

from .._errors import InvalidTypeError, InvalidValueError
from .text import TextFile, quote
from .unit_names import BOHR, ELECTRONVOLT, HARTREE, StatedUnit, normalize, parseUnit, sizesAs

# For each quantity: OpenMM's unit, an example for messages, and the sizes of the usual units.
_QUANTITIES = {
    "temperature": (unit.kelvin, "unit.kelvin", (1,)),
    "length": (unit.nanometer, "unit.angstrom", (1, 0.1, BOHR)),
    "energy": (
        unit.kilojoule_per_mole,
        "unit.ev",
        (1, 1e-3, 4.184, 4.184e-3, ELECTRONVOLT, 1e-3 * ELECTRONVOLT, HARTREE, HARTREE / 2),
    ),
}
#: How the name of a column of each quantity starts.
COLUMN_NAMES = {
    "temperature": re.compile(r"(t|temp|theta|θ)(?![a-z])|.*temperature", re.IGNORECASE),
    "energy": re.compile(r"(u|e|eps|epsilon|ε)(?![a-z])|.*energ", re.IGNORECASE),
    "length": re.compile(r"(r|rij|x|d|dist|sep)(?![a-z])|.*(distance|separation|radius)", re.IGNORECASE),
}
_LAMMPS_STYLES = {
    "real": {"energy": 4.184, "length": 0.1},
    "metal": {"energy": ELECTRONVOLT, "length": 0.1},
    "electron": {"energy": HARTREE, "length": BOHR},
}
_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^]]*)\]|\{([^}]*)\}|<([^>]*)>")
# What stands in brackets without being a unit: an argument, a condition, or where the numbers come from.
_REMARK = re.compile(
    r"[-*]?|[trx]|t_?(0|r|ref)|(?-i:[A-Z]+\d[A-Z\d]*)|remark"
    r"|rij|r_ij|theta|θ|\d[\d.-]*( ?(k|bar|atm|[kmg]?pa))?|.*=.*|/ ?(mole?|atom|particle|molecule|bead)"
    r"|tot(al)?|int(ernal)?|abs(olute)?|fit(ted)?|meas(ured)?|calc(ulated)?|exp(t|eriment(al)?)?\.?|sim(ulat(ed|ion))?"
    r"|mean|avg|average|smooth(ed)?|shifted|raw|dft|md|cg|ibi|solid|liquid|gas",
    re.IGNORECASE,
)
_TRANSFORMED = re.compile(
    r"10\^|\b1e[+-]?\d|[x×*/]\s*10+\b|\b10*\s*[x×*/]|^\s*(ln|log(10)?|sqrt|beta|β)\b|-\s*273", re.IGNORECASE
)
_DERIVATIVE = re.compile(r"/\s*[d∂][rx]\b", re.IGNORECASE)
_WORD = re.compile(r"/\s*kB|[^\W\d_]+(?:\s?\^?-\d|\^?\d)?")
# Words that are units only where nothing else could be meant.
_TOO_SHORT = re.compile(r"[a-z]|[A-Z]|at|cal|ha|eh|red|um|pm|uk|nn|pn|ang|mk|fu", re.IGNORECASE)
_NAMES_UNITS = re.compile(r"\bunits?\b|axis\s+label", re.IGNORECASE)
_NAMES_QUANTITY = re.compile(
    r"(\b[teurv]|\btemp\w*|\benerg\w*|potential|distances?)(\s+(is|are|in|given|expressed|measured))*[\s(\[/:,]*$", re.I
)


@dataclass(frozen=True)
class GivenUnit:
    """The unit that the caller gave for a quantity, with its size in OpenMM's units."""

    quantity: str
    argument: str
    size: float
    #: A scale of the caller's own, and none of the usual units.
    isCustom: bool

    @classmethod
    def fromArgument(cls, quantity: str, given: object) -> GivenUnit:
        """Check a Unit or a Quantity, which may be per particle or per mole."""
        (target, example, usual), argument = _QUANTITIES[quantity], f"{quantity}Unit"
        one = 1.0 * given if unit.is_unit(given) else given  # type: ignore[operator]
        if isinstance(one, unit.Quantity):
            for candidate in (one, one * unit.AVOGADRO_CONSTANT_NA):
                if unit.is_quantity(candidate) and candidate.unit.is_compatible(target):
                    size = float(candidate.value_in_unit(target))
                    if not 0 < size < math.inf:
                        raise InvalidValueError(f"{argument} must be positive and finite, not {given}.")
                    return cls(quantity, argument, size, unit.is_quantity(given) and not _isAmong(size, usual))
        raise InvalidTypeError(f"{argument} must be a unit such as {example}, not {given!r}.")

    def accepts(self, stated: StatedUnit) -> bool:
        """Tell whether numbers in the stated unit may be read in this one."""
        if stated.kind in ("reduced", "thermal") or "reduced" in stated.per:
            # In reduced units, energy and length are kJ/mol and nm, but temperature is not K.
            return self.isCustom or self.quantity == "force" or (self.size == 1 and self.quantity != "temperature")
        sizes = sizesAs(stated, self.quantity)
        if self.isCustom and (stated.kind == "atomic" or (stated.kind, stated.per) == ("energy", ("mass",))):
            return True  # arbitrary units, or the caller has multiplied by the particle's mass
        if self.isCustom and stated.perParticle:
            sizes = tuple(size * round(self.size / size) for size in sizes)  # a bead of several atoms
        return _isAmong(self.size, sizes)


def _isAmong(size: float, sizes: Iterable[float]) -> bool:
    return any(math.isclose(size, other, rel_tol=1e-3) for other in sizes)


def withoutUnit(name: str) -> str:
    """Return the name of a column without the unit at its end."""
    return re.sub(r"\s*(?:[(\[][^()\[\]]*[)\]]|(?:_|/|\sin\s)\s*[^\s()\[\]_]+)$", "", name)


def isUnit(text: str) -> bool:
    """Tell whether a cell holds a unit and nothing else."""
    return _BRACKETS.fullmatch(text) is not None or parseUnit(normalize(text)) is not None


def checkColumn(file: TextFile, index: int | None, name: str, given: GivenUnit, *, strict: bool) -> list[StatedUnit]:
    """Return the units that the name of a column states, and refuse one that is not the given one.

    If `strict`, the name is certain to be a column's, so what is not understood in it is refused too.
    """
    text = _DERIVATIVE.sub("", normalize(name[:200]))
    stated, unknown = _findUnits(text, given.quantity)
    if strict and _TRANSFORMED.search(_BRACKETS.sub("", text)) and _findDivisor(text) is None:
        raise file.error(
            index,
            f"column {quote(name)} holds a multiple or a function of the {given.quantity}. Save the plain values.",
        )
    for one in stated:
        if not given.accepts(one):
            raise file.error(index, _describeConflict(f"column {quote(name)}", one, given))
    if strict and unknown and not stated:
        cause = f"{quote(unknown[0].strip())} in column {quote(name)} is not understood as a unit."
        if not given.isCustom:
            raise file.error(index, f"{cause} Write the unit in a usual way, or remove it from the header.")
        file.warn(index, f"{cause} Check that {given.argument} is its size.")
    return stated


def checkRemarks(file: TextFile, remarks: Iterable[tuple[int, str]], given: GivenUnit) -> None:
    """Look for the unit of a quantity in titles and comments. A passing mention of another one only warns."""
    conflicts = []
    for index, remark in remarks:
        line = remark[:300]
        style = re.search(r"\bunits\b[:=, ]+(real|metal|electron)\b", line, re.IGNORECASE)
        size = _LAMMPS_STYLES[style[1].lower()].get(given.quantity) if style else None
        if size is not None:
            if _isAmong(given.size, [size]):
                return
            conflicts.append((True, index, StatedUnit(given.quantity, (), (size,))))
        text = normalize(line)
        isOnlyUnits = all(isUnit(cell) for cell in re.split(r"[,;\t]", line.strip('#" ')) if cell.strip())
        for start, end, stated in _findRuns(text):
            before, kind = text[:start], stated.kind.removeprefix("relative ")
            isNamed = _NAMES_QUANTITY.search(before) is not None
            isValue = re.search(r"\d[\s.]*$", before) is not None
            isShort = _TOO_SHORT.fullmatch(text[start:end]) is not None
            if isShort and not (isNamed and text[start].isupper() and re.search(r"([(\[/]|\bin |  )\s*$", before)):
                continue
            if kind == given.quantity and stated.per in ((), ("mass",)) and not isValue:
                if given.accepts(stated):
                    return
                isLabel = isOnlyUnits or before.endswith(("(", "[")) or _NAMES_UNITS.search(before) is not None
                conflicts.append((isNamed or isLabel, index, stated))
    if conflicts:
        isCertain, index, stated = max(conflicts, key=lambda conflict: conflict[0])
        cause = _describeConflict(quote(file.lines[index].strip()), stated, given)
        if isCertain and not given.isCustom:
            raise file.error(index, cause)
        file.warn(index, cause)


def _describeConflict(subject: str, stated: StatedUnit, given: GivenUnit) -> str:
    if stated.kind == "relative temperature":
        return f"{subject} is not an absolute temperature. Convert it to kelvin."
    if stated.per == ("mass",):
        return f"{subject} is per unit of mass. Give {given.argument} as that unit times the mass of a particle."
    if stated.kind in ("reduced", "thermal"):
        return f"{subject} is in reduced units. Give their size as {given.argument}, a Quantity."
    if stated.per == ("temperature",):
        return f"{subject} holds heat capacities or entropies. For heat capacities use TabulatedEOS.fromHeatCapacity."
    if not sizesAs(stated, given.quantity):
        return f"{subject} does not have a unit of {given.quantity}. Check the columns and their order."
    return f"{subject} names another unit than {given.argument}. Correct one of them."


def _findUnits(name: str, quantity: str) -> tuple[list[StatedUnit], list[str]]:
    """Return the units in a column's name, and the pieces that stand where a unit would but are none."""
    stated, unknown = [], []
    if (divisor := _findDivisor(name)) and _isPlausible(divisor, quantity):
        return [divisor], []
    for brackets in _BRACKETS.finditer(name):
        for piece in re.split("[,;]", brackets[brackets.lastindex or 0]):
            if _REMARK.fullmatch(piece.strip()):
                continue
            found = parseUnit(re.split(r"\s(?:of|at)\s|(?<=mol)\s+[A-Z][A-Z\d]{2,}", piece)[0])
            if found and found.kind not in ("mole", "particle"):
                stated.append(found)
            elif not brackets[0].startswith("<"):  # <U> is a mean
                unknown.append(piece)
    if stated:
        return stated, unknown
    # Outside brackets, EnergyKcal and TempC have their unit after a capital.
    rest = re.sub(r"(?i:(temp|temperature|energy))(?=[A-Z])", r"\1 ", _BRACKETS.sub("", name)).strip()
    for start, end, found in _findRuns(rest):
        word = rest[start:end]
        # The first word is the name itself, or the c_ of a LAMMPS compute, unless it stands alone for a temperature.
        isAlone = quantity == "temperature" and word == rest
        isName = start == 0 and not isAlone and (len(word) == 1 or found.kind in ("reduced", "thermal"))
        isSubscript = (word in ("cal", "k") and quantity == "energy") or (
            found.kind == "reduced" and "_" in rest[:start]
        )
        if re.match(r"\s*/", rest[end:]):
            unknown.append(rest[start:])
        elif _isPlausible(found, quantity) and not isName and not isSubscript:
            stated.append(found)
    after = re.search(r"(?:/|\sin\s)(.+)", rest)
    if after and parseUnit(after[1]) is None:
        unknown.append(after[1])
    if garbled := re.search(r"[(\[].*|[^\x00-\x7f][CF]$|°.*", rest):
        unknown.append(garbled[0])
    return stated, unknown


def _findDivisor(name: str) -> StatedUnit | None:
    """Return the unit of a name such as U / (10^3 J/mol)."""
    divided = re.fullmatch(r"\s*([^\W_]+)\s*/(.*)", name)
    return parseUnit(divided[2]) if divided and parseUnit(divided[1]) is None else None


def _isPlausible(stated: StatedUnit, quantity: str) -> bool:
    """Tell whether a word in a column's name is meant as its unit, unlike the m of U_m."""
    kinds = ("reduced", "thermal", "energy", *(("relative temperature",) if quantity == "temperature" else ()))
    return stated.kind in kinds or bool(sizesAs(stated, quantity))


def _findRuns(text: str) -> Iterator[tuple[int, int, StatedUnit]]:
    """Find the longest runs of words that are units."""
    words, position = list(_WORD.finditer(text)), 0
    for first, word in enumerate(words):
        if word.start() < position or word[0].lower() in ("in", "unit", "units") or parseUnit(word[0]) is None:
            continue
        for last in reversed(words[first : first + 5]):
            run = text[word.start() : last.end()]
            stated = None if re.search(r"[,;:\[\]]|\s\(|\s\s|\sin\b", run) else parseUnit(run)
            if stated is not None and stated.kind not in ("mole", "particle"):
                position = last.end()
                yield word.start(), position, stated
                break
