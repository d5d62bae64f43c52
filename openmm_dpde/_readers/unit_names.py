"""Find units as people write them: `kJ/mol`, `kcal mol⁻¹`, `eV per atom`, `10^3 J/mol`, `deg C`."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

AVOGADRO = 6.02214076e23
ELECTRONVOLT = 1.602176634e-22 * AVOGADRO
HARTREE = 27.211386246 * ELECTRONVOLT
BOHR = 0.0529177211

_PREFIXES = {"k": 1e3, "m": 1e-3, "c": 1e-2, "u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12, "a": 1e-18, "z": 1e-21}
_PREFIXES |= {"": 1, "mega": 1e6, "kilo": 1e3, "milli": 1e-3, "micro": 1e-6, "nano": 1e-9, "pico": 1e-12}
_DEGREES = r"(?:°|\^ ?circ|deg(?:rees?|\.)?)[ _]*"
# Kind, size in OpenMM's units, the letters that may be a prefix, and spellings. Joules and calories are per mole here.
_UNITS = (
    ("thermal", 1, "", "k_?b?[ *]?t|(?:(?<=/)|(?<=/ )|(?<=of ))rt"),
    ("heat", 1e-3, "kmaz", "j|joules?"),
    ("heat", 4.184e-3, "k", "cals?|calories?"),
    ("heat", 1e-10, "", "ergs?"),
    ("heat", 1.05505585, "", "btu"),
    ("heat", 3.6, "k", "wh"),
    ("energy", ELECTRONVOLT, "kmuμ", "ev|electron[ -]?volts?"),
    ("energy", HARTREE, "m", r"ha|eh|(?<=[(\[/])e_h|hartrees?"),
    ("energy", HARTREE / 2, "m", "ryd?|rydbergs?"),
    ("energy", 0.0119626566, "", r"cm ?\^?-1|1/cm|wavenumbers?"),
    ("inverse", 1, "", r"1/k|k ?\^?-1"),
    ("temperature", 1, "kmuμ", rf"(?<=/)(?:k_?b|(?-i:R))|(?:{_DEGREES})?(?:k|kelvins?)"),
    ("temperature", 5 / 9, "", rf"{_DEGREES}r|(?<=\bT [(\[])r|rankine"),
    ("relative", 1, "", rf"(?:{_DEGREES}|o(?=(?-i:[CF])))?(?:c|f|cel[sc]ius|centigrade|fahrenheit)"),
    ("atomic", 1, "", r"a\. ?u\.?|(?-i:au|AU)|atomic"),
    ("length", BOHR, "", "a_?0|bohrs?"),
    ("length", 0.1, "", "aa?|angs?|angstroe?ms?"),
    ("length", 1e9, "cmuμnp", "m|meters?|metres?"),
    ("force", 1e-12 * AVOGADRO, "np", r"(?<=[np(\[])n(?![_\d])|newtons?"),
    ("mole", 1, "km", "mole?s?"),
    ("particle", 1, "", r"n|at|f\.?u\.?|molec|(?:atom|particle|molecule|bead|site|pair|cell)s?|formula.unit|unit.cell"),
    ("mass", 1, "km", "g|grams?|lb|amu|dalton"),
    ("reduced", 1, "", "lj|dpd|red|reduced|eps|epsilon|ε|σ|sigma|r_?c|dimensionless|unitless|arb|arbitrary"),
)
_PATTERNS = [
    (kind, size, rf"({'|'.join([*(word for word in _PREFIXES if len(word) > 1), *letters, ''])})(?:{spellings})")
    for kind, size, letters, spellings in _UNITS
]
_END = r"(?![^\W\d_])"
_FIRST = "|".join(pattern for kind, _, pattern in _PATTERNS if kind not in ("mole", "particle"))
_DIVISOR = "|".join(pattern for kind, _, pattern in _PATTERNS if kind not in ("heat", "energy", "inverse", "relative"))
# All units after the first divide it, so kJ/mol/nm, kJ mol-1 nm-1 and kJ_mol_nm are the same.
_BELOW = re.compile(
    rf"(?:\)? ?/ ?\(?|[ _]per[ _]| ?[·⋅*×] ?|[ _.-])(?P<unit>{_DIVISOR}){_END}(?: ?\^?\(?-(?P<power>\d))?",
    re.IGNORECASE,
)
_ABOVE = re.compile(
    rf"(?<![^\W_])(?:[x×*]? ?(?P<factor>10\^[+-]?\d\d?|1e[+-]?\d\d?|10+(?! ?K\b))[ *×·]*)?(?P<unit>{_FIRST}){_END}",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class StatedUnit:
    """A unit in a piece of text, with what stands before and after it.

    `kind` is what stands above the line, and `per` what stands below it apart from moles and particles. `sizes` are its
    readings in OpenMM's units: people write kJ for one particle and for a mole.
    """

    before: str
    text: str
    after: str
    kind: str
    per: tuple[str, ...]
    sizes: tuple[float, ...]
    perParticle: bool


def normalize(text: str) -> str:
    """Reduce superscripts, accents and LaTeX to plain text, and part words that were run together."""
    text = re.sub(r"Â°|[º˚]|[ø¡](?=[CFK]\b)", "°", text)  # as other code pages leave it
    text = re.sub("(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", text)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = re.sub("[\N{MINUS SIGN}\N{HYPHEN}]", "-", text).replace("**", "^")
    text = re.sub(r"([_^])\{([^}]*)\}", r"\1\2", text)
    text = re.sub(r"\\\w+\{([^}]*)\}|\\(rm|cdot|times|[,;! ])", r" \1", text)
    text = re.sub(r"(?i:temp|temperature|energy)(?=[A-Z°])|^T(?=[CF]$|°)", r"\g<0> ", re.sub(r"[$\\]", "", text))
    text = re.sub(r"(?i)(?<![a-z])(k?) ?(j|cal|m?ev)(?:per|p)?(mol|atom)", r" \1\2/\3", text)
    return re.sub(r"(?i)\bk (?=j|cal)", "k", re.sub(" +", " ", text)).strip()


def findUnits(text: str) -> list[StatedUnit]:
    """Return everything in normalized text that is spelled like a unit, whether or not it is meant as one."""
    units, end = [], 0
    while above := _ABOVE.search(text, end):
        kind, size = _lookUp(above)
        size *= float((above["factor"] or "1").replace("10^", "1e"))
        end, below = above.end(), []
        while divisor := _BELOW.match(text, end):
            other, otherSize = _lookUp(divisor)
            below += [other] * int(divisor["power"] or 1)
            size, end = size / otherSize, divisor.end()
        readings = (
            (1.0,) if kind != "heat" or "mole" in below else (AVOGADRO,) if "particle" in below else (1, AVOGADRO)
        )
        per = tuple(other for other in below if other not in ("mole", "particle"))
        sizes = tuple(size * reading for reading in readings)
        place = text[: above.start()], text[above.start() : end], text[end:]
        units.append(StatedUnit(*place, kind.replace("heat", "energy"), per, sizes, "particle" in below))
    return units


def _lookUp(found: re.Match[str]) -> tuple[str, float]:
    matches = (
        (kind, size, re.compile(pattern, re.IGNORECASE).fullmatch(found.string, *found.span("unit")))
        for kind, size, pattern in _PATTERNS
    )
    kind, size, prefix = next((kind, size, match[1]) for kind, size, match in matches if match)
    return kind, size * _PREFIXES["mega" if found["unit"] in ("MJ", "MeV", "MK") else prefix.casefold()]
