"""The kinetics file of LAMMPS's `fix rx`: on each line an equation and its Arrhenius parameters."""

from __future__ import annotations

import re
from dataclasses import dataclass

from .text import TextFile, parseNumber, quote

_FORM = "Write a reaction on one line, with spaces between all parts: '1.0 a + 1.0 b = 2.0 c  A  n  Ea'."
_PARAMETERS = ("prefactor", "temperature exponent", "activation energy")


@dataclass(frozen=True)
class Equation:
    """One line, in the file's units. A species that has the coefficient 0 is kept, since that declares it."""

    line: int
    reactants: dict[str, float]
    products: dict[str, float]
    prefactor: float
    temperatureExponent: float
    activationEnergy: float


def findEntries(file: TextFile) -> list[tuple[int, list[str]]]:
    """Return the index and words of each line that has more than a comment."""
    return [(index, words) for index, line in enumerate(file.lines) if (words := line.partition("#")[0].split())]


def readEquations(file: TextFile) -> list[Equation]:
    """Return the equations of a file, of which there is at least one."""
    equations = [_readEquation(file, index, words) for index, words in findEntries(file)]
    if not equations:
        raise file.error(None, f"there is no reaction. {_FORM}")
    return equations


def _readEquation(file: TextFile, index: int, words: list[str]) -> Equation:
    for arrow in filter(re.compile(r"<?[-=]+>|[→⇌⇄↔]").fullmatch, words):
        raise file.error(index, f"found {quote(arrow)}. Write '=', and give each direction a line of its own.")
    if words.count("=") != 1:
        raise file.error(index, f"{quote(' '.join(words))} has {words.count('=')} '=' between spaces, not one. {_FORM}")
    middle = words.index("=")
    reactants, rest = _readSide(file, index, words[:middle])
    if rest:
        raise file.error(index, f"expected '+' or '=' but found {quote(rest[0])}. {_FORM}")
    products, rest = _readSide(file, index, words[middle + 1 :])
    if len(rest) != len(_PARAMETERS):
        raise file.error(
            index,
            f"the products must be followed by three numbers (prefactor, temperature exponent and activation energy), "
            f"and not by {quote(' '.join(rest)) if rest else 'the end of the line'}. {_FORM}",
        )
    numbers = [file.number(index, word, meaning) for word, meaning in zip(rest, _PARAMETERS, strict=True)]
    if numbers[0] < 0:
        raise file.error(index, f"the prefactor {rest[0]} is negative. Swap the two sides for the reverse reaction.")
    return Equation(index, reactants, products, *numbers)


def _readSide(file: TextFile, index: int, words: list[str]) -> tuple[dict[str, float], list[str]]:
    """Return the terms that are joined by '+', and the words after them."""
    side: dict[str, float] = {}
    while True:
        if not words or words[0] == "+":
            raise file.error(index, f"a coefficient and a species are missing beside a '+' or the '='. {_FORM}")
        if re.search(r"[^\d\W_eEdD]", words[0]) or words[0][0].isalpha():
            raise file.error(index, f"expected a coefficient but found {quote(words[0])}. Give one even if 1. {_FORM}")
        coefficient = file.number(index, words[0], "coefficient")
        if len(words) < 2 or words[1] == "+" or parseNumber(words[1]) is not None:
            raise file.error(index, f"no species follows the number {words[0]}. {_FORM}")
        if coefficient < 0:
            raise file.error(index, f"the coefficient {words[0]} is negative. Move {words[1]} to the other side.")
        side[words[1]] = side.get(words[1], 0) + coefficient
        if words[2:3] != ["+"]:
            return side, words[2:]
        words = words[3:]
