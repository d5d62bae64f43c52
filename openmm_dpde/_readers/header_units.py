"""Compare the units that a file states for its columns with those that the caller gave."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from openmm import unit

from .._errors import InvalidTypeError, InvalidValueError
from .._units import BOLTZMANN
from .text import TextFile, quote
from .unit_names import BOHR, ELECTRONVOLT, HARTREE, StatedUnit, findUnits, normalize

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
    "force": re.compile(r"f(?![a-z])|.*force", re.IGNORECASE),
}
_LAMMPS_STYLES = {
    "real": {"energy": 4.184, "length": 0.1},
    "metal": {"energy": ELECTRONVOLT, "length": 0.1},
    "electron": {"energy": HARTREE, "length": BOHR},
}
_ATOMIC_UNITS = {"energy": HARTREE, "temperature": HARTREE / BOLTZMANN, "length": BOHR, "force": HARTREE / BOHR}
_BRACKETS = re.compile(r"\((?:[^()]|\([^()]*\))*\)|\[[^]]*\]|\{[^}]*\}")
# What stands in brackets without being a unit: an argument, a condition, or where the numbers come from.
_REMARK = re.compile(
    r"[-*]?|[trxθ](_?(0|r|ref|ij))?|ij|theta|(?-i:(?!RT)[A-Z][A-Z\d]+)|\d[\d.-]*( ?(k|bar|atm|[kmg]?pa))?|.*=.*"
    r"|(per |/)?(mole?|n|atom|particle|molecule|bead)|(tot|int|abs|fit|meas|calc|exp|sim|smooth|shift)[a-z.]*"
    r"|mean|avg|average|raw|solid|liquid|gas",
    re.IGNORECASE,
)
_TRANSFORMED = re.compile(r"10\^|\b1e[+-]?\d|[x×*/] ?10+\b|\b10* ?[x×*/]|^(ln|log(10)?|sqrt|beta|β)\b|- ?273", re.I)
# A comment that has only units and these words is a legend of the columns. Any other word makes it free text.
_LEGEND = re.compile(
    r"[a-z]|index|units?|all|the|and|is|are|in|of|per|given|expressed|measured|internal|total|pair"
    r"|potential|energy|energies|temp|temperatures?|distances?|lengths?|forces?",
    re.IGNORECASE,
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

    def readings(self, stated: StatedUnit) -> tuple[float, ...]:
        """Return the sizes that a stated unit may have as one of this quantity, or nothing if it is not one."""
        factors = {
            (self.quantity, self.quantity): 1,
            ("temperature", "energy"): BOLTZMANN,
            ("energy", "temperature"): 1 / BOLTZMANN,
            ("energy", "length", "force"): 1,
            ("atomic", self.quantity): _ATOMIC_UNITS[self.quantity],
        }
        factor = factors.get((stated.kind, *stated.per, self.quantity))
        return tuple(size * factor for size in stated.sizes) if factor else ()

    def accepts(self, stated: StatedUnit) -> bool:
        """Tell whether numbers in the stated unit may be read in this one."""
        if stated.kind in ("reduced", "thermal") or "reduced" in stated.per:
            # In reduced units, energy and length are kJ/mol and nm, but temperature is not K.
            return self.isCustom or self.quantity == "force" or (self.size == 1 and self.quantity != "temperature")
        sizes = self.readings(stated)
        if self.isCustom and (stated.kind == "atomic" or (stated.kind, stated.per) == ("energy", ("mass",))):
            return True  # arbitrary units, or the caller has multiplied by the particle's mass
        if self.isCustom and stated.perParticle:
            sizes = tuple(size * round(self.size / size) for size in sizes)  # a bead of several atoms
        return _isAmong(self.size, sizes)


def _isAmong(size: float, sizes: Iterable[float]) -> bool:
    return any(math.isclose(size, other, rel_tol=1e-3) for other in sizes)


def isUnit(text: str) -> bool:
    """Tell whether a cell holds a unit and nothing else."""
    units = findUnits(normalize(text[:200]))
    return bool(_BRACKETS.fullmatch(text) or any(not (one.before + one.after).strip(")") for one in units))


def checkColumn(file: TextFile, index: int | None, name: str, given: GivenUnit) -> list[StatedUnit]:
    """Return the units that the name of a column states. Refuse another than the given one, and warn of an unknown."""
    text = re.sub(r"(?i)/ ?[d∂][rx]\b", "", normalize(name[:200]))
    units = [one for one in findUnits(text) if _isUnitOfColumn(one, given)]
    # The K of "E_K (eV)" is a part of the name.
    stated = [one for one in units if _isInBrackets(one) or "/" in one.before] or units
    if _TRANSFORMED.search(_BRACKETS.sub("", stated[0].before + stated[0].after if stated else text)):
        cause = f"column {quote(name)} holds a multiple or a function of the {given.quantity}. Save the plain values."
        raise file.error(index, cause)
    unknown = [one.text + one.after for one in stated if re.match(" ?/", one.after)]
    for one in stated:
        if not given.accepts(one) and not (unknown and given.isCustom):
            raise file.error(index, _describeConflict(f"column {quote(name)}", one, given))
    if not stated:
        unknown = [piece for brackets in _BRACKETS.findall(text) for piece in re.split("[,;]", brackets[1:-1])]
        unknown += re.findall(r"(?:/| in |[(\[°])(.+)", _BRACKETS.sub("", text))
    if not all(_REMARK.fullmatch(piece.strip()) for piece in unknown):
        file.warn(
            index,
            f"a part of the name {quote(name)} is not understood as a unit. Check that {given.argument} is the unit of "
            "this column, and write that unit in the header.",
        )
    return stated


def _isInBrackets(stated: StatedUnit) -> bool:
    return re.search(r"[(\[{][^)\]}]*$", stated.before) is not None


def _isUnitOfColumn(stated: StatedUnit, given: GivenUnit) -> bool:
    """Tell a unit from the m of "U_m", the K of "U at 300 K" and the J of "U (J. Smith)"."""
    isTemperature = given.quantity == "temperature"
    fits = bool(given.readings(stated)) or stated.kind in ("reduced", "thermal", "energy")
    fits |= isTemperature and stated.kind == "relative"
    if _isInBrackets(stated):
        starts = re.search(r"([(\[{,;]|\bin|\bunits? of) ?$", stated.before)
        ends = re.match(r" ?([)\]},;/]|$)| (units?|of|at|per|[A-Z][A-Z\d]+)\b", stated.after)
        return bool(starts and ends) and (fits or len(stated.text) > 2 or stated.text == "nm")
    if not stated.before:
        isSymbol = len(stated.text) == 1 or stated.kind in ("reduced", "thermal")
        return fits and (not isSymbol or (isTemperature and not stated.after))
    isSubscript = stated.before.endswith("_") and (stated.kind == "reduced" or stated.text in ("cal", "k"))
    return fits and not (isSubscript and not isTemperature) and not re.search(r"(\s[\d.]+|\bfrom) ?$", stated.before)


def checkRemarks(file: TextFile, remarks: Iterable[tuple[int, str]], given: GivenUnit) -> None:
    """Refuse a legend of the columns, or LAMMPS's tag, with another unit. Free text can only cause a warning."""
    conflicts = []
    for index, remark in remarks:
        text, subject = normalize(remark[:300]), quote(remark.strip())
        style = re.search(r"(?:\bUNITS:|^\W*(?i:(?:lammps )?units)[:= ]) ?(real|metal|electron)\b", text)
        if style and given.quantity in _LAMMPS_STYLES[style[1]]:
            if _isAmong(given.size, [_LAMMPS_STYLES[style[1]][given.quantity]]):
                return
            conflicts.append((True, index, f"{subject} names another unit than {given.argument}. Correct one of them."))
        for one in findUnits(text):
            if _isMention(one, given.quantity):
                if given.accepts(one):
                    return
                conflicts.append((_isLegend(text), index, _describeConflict(subject, one, given)))
    if conflicts:
        isCertain, index, cause = max(conflicts, key=lambda conflict: conflict[0])
        if isCertain and not given.isCustom:
            raise file.error(index, cause)
        file.warn(index, cause)


def _isLegend(text: str) -> bool:
    if re.match(r"@ ?[xy]axis label", text):
        return True
    hasInitial = re.search(r"(?<!in )\b[A-Z]\. ", text)
    for one in reversed(findUnits(text)):
        text = f"{one.before} {text[len(one.before) + len(one.text) :]}"
    words = re.findall(r"[^\W_]+", re.sub(r"(?i)\bcol(umns?)?[ .]*\d?|\b\d ?[:.)=](?= ?[a-z])", "", text))
    return not hasInitial and all(map(_LEGEND.fullmatch, words))


def _isMention(stated: StatedUnit, quantity: str) -> bool:
    """Tell a unit of this quantity from a value such as "0.2 eV", an initial, and a name as in "Rydberg states"."""
    if stated.kind.replace("relative", "temperature") != quantity or stated.per not in ((), ("mass",)):
        return False
    if len(stated.text) == 1 or stated.text.lower() in ("cal", "ha", "eh", "pm", "uk", "ang", "aa"):
        name = re.search(r"(\w+)( is| are| given)* ?([(\[/]|in )$", stated.before)
        return bool(name and COLUMN_NAMES[quantity].match(name[1]) and not re.match(r"\.? [A-Za-z]{2}", stated.after))
    isName = re.match(r"[A-Z][a-z]+[ -][A-Za-z]", stated.text + stated.after) and not stated.before.endswith("in ")
    isValue = re.search(r"\d[ .]*$", stated.before) or re.match(r"[)\]]? ?([:=]|is) ?-?\d", stated.after)
    return not isName and not isValue


def _describeConflict(subject: str, stated: StatedUnit, given: GivenUnit) -> str:
    if stated.kind == "relative":
        return f"{subject} is not an absolute temperature. Convert it to kelvin."
    if stated.per == ("mass",):
        return f"{subject} is per unit of mass. Give {given.argument} as that unit times the mass of a particle."
    if stated.kind in ("reduced", "thermal"):
        return f"{subject} is in reduced units. Give their size as {given.argument}, a Quantity."
    if stated.per == ("temperature",):
        return f"{subject} holds heat capacities or entropies. For heat capacities use TabulatedEOS.fromHeatCapacity."
    if not given.readings(stated):
        return f"{subject} does not have a unit of {given.quantity}. Check the columns and their order."
    return f"{subject} names another unit than {given.argument}. Correct one of them."
