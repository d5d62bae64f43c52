"""Parse a unit as people write it: `kJ/mol`, `kcal mol⁻¹`, `eV per atom`, `10^3 J/mol`, `deg C`."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass

from .._units import BOLTZMANN

AVOGADRO = 6.02214076e23
ELECTRONVOLT = 1.602176634e-22 * AVOGADRO
HARTREE = 27.211386246 * ELECTRONVOLT
BOHR = 0.0529177211


@dataclass(frozen=True)
class StatedUnit:
    """A unit from a file.

    `kind` is what stands above the line, and `per` what stands below it apart from moles and particles. `sizes` are its
    readings in OpenMM's units: people write kJ for one particle and for a mole.
    """

    kind: str
    per: tuple[str, ...] = ()
    sizes: tuple[float, ...] = ()
    perParticle: bool = False


_PREFIXES = {"k": 1e3, "m": 1e-3, "c": 1e-2, "u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12, "a": 1e-18, "z": 1e-21}
_LONG_PREFIXES = {"": 1, "mega": 1e6, "kilo": 1e3, "milli": 1e-3, "micro": 1e-6, "nano": 1e-9, "pico": 1e-12}
# Kind, size, symbols, the prefixes that they take, and names. Joules and calories are per mole here.
_UNITS = (
    ("heat", 1e-3, "j", "kmaz", "joule"),
    ("heat", 4.184e-3, "cal", "k", "calorie"),
    ("heat", 1e-10, "", "", "erg"),
    ("heat", 1.05505585, "", "", "btu"),
    ("heat", 3.6, "wh", "k", ""),
    ("energy", ELECTRONVOLT, "ev", "kmuμ", "electronvolt"),
    ("energy", HARTREE, "ha eh", "m", "hartree"),
    ("energy", HARTREE / 2, "ry ryd", "m", "rydberg"),
    ("energy", 0.0119626566, "", "", "wavenumber"),
    ("force", 1e-12 * AVOGADRO, "", "", "newton"),
    ("force", 1e-21 * AVOGADRO, "nn", "", ""),
    ("force", 1e-24 * AVOGADRO, "pn", "", ""),
    ("temperature", 1, "k", "kmuμ", "kelvin"),
    ("temperature", 5 / 9, "", "", "rankine"),
    ("relative temperature", 1, "c f", "", "celsius celcius centigrade fahrenheit"),
    ("length", 1e9, "m", "cmuμnp", "meter metre"),
    ("length", 0.1, "a ang angs", "", "angstrom angstroem"),
    ("length", BOHR, "", "", "bohr"),
    ("mole", 1, "mol", "km", "mole"),
    ("particle", 1, "n at fu molec", "", "atom particle molecule bead site pair formulaunit cell"),
    ("mass", 1, "g", "km", "gram lb amu dalton"),
    ("thermal", 1, "kt kbt rt", "", ""),
    ("reduced", 1, "lj dpd red eps ε σ rc", "", "reduced epsilon sigma dimensionless unitless arb arbitrary"),
    ("atomic", 1, "au", "", "atomic"),
)
_WORDS = {
    **{
        prefix + name + plural: (kind, size * factor)
        for kind, size, _, _, names in _UNITS
        for name in names.split()
        for prefix, factor in _LONG_PREFIXES.items()
        for plural in ("", "s")
    },
    **{
        prefix + symbol: (kind, size * _PREFIXES.get(prefix, 1))
        for kind, size, symbols, prefixes, _ in _UNITS
        for symbol in symbols.split()
        for prefix in ("", *prefixes)
    },
    # Only here does the case of a letter matter.
    "MJ": ("heat", 1e3),
    "MeV": ("energy", 1e6 * ELECTRONVOLT),
    "MK": ("temperature", 1e6),
}
_SPELLINGS = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in (
        (r"\\(mathrm|text|rm|cdot|times|[,;! ])|[$\\]", " "),
        (r"([_^])\{([^}]*)\}", r"\1\2"),
        (r"\*\*(?=-?\d)", "^"),
        (r"°\s*[cf]\b|(?-i:^T[CF]$)", " celsius"),  # no relative scale is read, so one name serves
        (r"^(t|temp\w*)\s*[(\[]r[)\]]", "T (rankine)"),
        (r"hartree[- ]fock|(?-i:Au)(?![a-z])", "remark"),
        (r"(?:°|\^\s*circ|(?<![a-z])deg(?:rees?|\.)?|(?<![a-z])o(?=(?-i:[CF])\b))[\s_]*(?=[cfk]|rankine)", " "),
        (r"(?:°|(?<![a-z])deg(?:rees?|\.)?)[\s_]*r\b", " rankine"),
        (r"(?<![a-z])cm\s*\^?-1|1/cm", "wavenumber"),
        (r"(?<![a-z])k (?=j|cal)", "k"),
        (r"electron[ -]volt", "electronvolt"),
        (r"formula[ _]unit|f\.u\.|unit[ _]cell", "cell"),
        (r"\ba\.\s?u\b\.?", "au"),
        (r"(?<=[(\[/])E_h\b", "Eh"),
        (r"\ba_?0\b", "bohr"),
        (r"\br_c\b", "rc"),
        (r"(?<![a-z])k_?b?[ *]?t(?![a-z])", "kT"),
        (r"/\s*(k_?b|(?-i:[kR]))(?![a-z])(?![\s_]*(j|cal))", "/kB"),
        (r"(?<![a-z])(k?j|k?cal|m?ev)(?:per|p)?(mol|atom)", r"\1/\2"),
        (r"(?<![a-z])per(?![a-z])", "/"),
        (r"\bthousands?\b( of)?", "1000"),
    )
]
_TOKEN = re.compile(
    r"(?P<factor>10\^[+-]?\d+|1e[+-]?\d+|10+(?![\d.]))|(?P<word>[^\W\d_]+)(?P<power>\s?\^?\(?-\d|\^?\d)?|\d|/"
)


def normalize(text: str) -> str:
    """Reduce superscripts, accents, LaTeX and the many ways to write degrees to one spelling."""
    text = re.sub("[º˚]", "°", re.sub("(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", text))
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = re.sub("[\N{MINUS SIGN}\N{HYPHEN}]", "-", text).replace("\\AA", "A")
    for pattern, replacement in _SPELLINGS:
        text = pattern.sub(replacement, text)
    return text


def parseUnit(text: str) -> StatedUnit | None:
    """Parse normalized text that is a unit and nothing else.

    All units after the first divide it. So `kJ/mol/nm`, `kJ mol-1 nm-1` and `kJ_mol_nm` are the same.
    """
    factor, divided = 1.0, False
    parts: list[tuple[str, float]] = []
    if text.strip() == "/kB":
        return StatedUnit("temperature", (), (1.0,))
    for token in _TOKEN.finditer(re.sub(r"^\s*[x×*]\s*(?=1)", "", text)):
        word, power = token["word"], re.sub(r"[\s^(]", "", token["power"] or "1")
        if token[0] == "/":
            divided = True
        elif token["factor"] and not parts and not divided:
            factor *= float(token["factor"].replace("10^", "1e"))
        elif word is None or (not parts and (divided or power != "1")):
            return None
        elif word.lower() in ("unit", "units", "in") or (word == "kB" and parts):
            continue
        elif known := _WORDS.get(word) or _WORDS.get(word.lower()):
            parts += [known] * abs(int(power))
        else:
            return None
    return _combine(factor, parts) if parts else None


def _combine(factor: float, parts: list[tuple[str, float]]) -> StatedUnit:
    (kind, size), below = parts[0], parts[1:]
    size *= factor / math.prod(divisor for _, divisor in below)
    kinds = [other for other, _ in below]
    per = tuple(other for other in kinds if other not in ("mole", "particle"))
    perParticle = "particle" in kinds
    if kind == "heat":
        readings = (1.0,) if "mole" in kinds else (AVOGADRO,) if perParticle else (1.0, AVOGADRO)
        return StatedUnit("energy", per, tuple(size * reading for reading in readings), perParticle)
    return StatedUnit(kind, per, (size,), perParticle)


def sizesAs(stated: StatedUnit, quantity: str) -> tuple[float, ...]:
    """Return what the unit may mean for an energy, a temperature, a length or a force; nothing if it is not one."""
    kind, per = stated.kind, stated.per
    if quantity == "force" and per == ("length",):
        quantity, per = "energy", ()
    if per:
        return ()
    if kind == "atomic":
        return (
            {"energy": HARTREE, "temperature": HARTREE / BOLTZMANN, "length": BOHR, "force": HARTREE / BOHR}[quantity],
        )
    factors = {(quantity, quantity): 1, ("temperature", "energy"): BOLTZMANN, ("energy", "temperature"): 1 / BOLTZMANN}
    return tuple(size * factors[kind, quantity] for size in stated.sizes) if (kind, quantity) in factors else ()
