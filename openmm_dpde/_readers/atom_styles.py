"""Which `atom_style` the rows of a LAMMPS data file have."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from .lammps_sections import Layout, Section

#: The columns between the id and the position.
STYLES = {
    "atomic": ("type",),
    "charge": ("type", "charge"),
    "bond": ("molecule", "type"),
    "angle": ("molecule", "type"),
    "molecular": ("molecule", "type"),
    "full": ("molecule", "type", "charge"),
    "dpd": ("type", "internal temperature"),
    "edpd": ("type", "internal temperature", "heat capacity"),
    "mdpd": ("type", "density"),
}
#: The lists of bonded particles that a style allows.
TOPOLOGY = {"bond": ("bonds",), "angle": ("bonds", "angles")}
TOPOLOGY["molecular"] = TOPOLOGY["full"] = ("bonds", "angles", "dihedrals", "impropers")

_OTHER_STYLE = re.compile(
    "amoeba|apip|body|bpm|dielectric|dipole|electron|ellipsoid|hybrid|line|mesont|meso|oxdna|peri|rheo|smd|sph|sphere"
    "|spin|tdpd|template|tri|wavepacket"
)
# In K, a third column below this is more likely a charge than a temperature.
_LARGEST_CHARGE = 10


def findStatedStyle(layout: Layout, section: Section, atomStyle: str | None) -> str | None:
    """Return the style that the caller or the comment of the Atoms line names. They must agree."""
    named = re.split(r"[\s/:,]", section.comment.lower().removeprefix("atom_style").strip())[0]
    if _OTHER_STYLE.fullmatch(named):
        raise layout.file.error(
            section.line, f"the file is of atom_style {named}. The styles that can be read are {', '.join(STYLES)}."
        )
    if named not in STYLES:
        return atomStyle
    if atomStyle is not None and STYLES[atomStyle] != STYLES[named]:
        raise layout.file.error(
            section.line, f"the file is of atom_style {named}, but atomStyle={atomStyle!r}. Correct one of them."
        )
    return atomStyle or named


def guessStyle(layout: Layout, section: Section) -> str:
    """Return the style of a file that names none: dpd, or atomic if nothing else fits."""
    if len(section.rows[0].split()) == 5:
        layout.file.warn(
            section.line, "the Atoms line names no style, so it is read as atom_style atomic. Pass atomStyle=."
        )
        return "atomic"
    hasBonds = any(layout.header.get(name, (0, [0]))[1] != [0] for name in TOPOLOGY["full"])
    if hasBonds or len(section.rows[0].split()) not in (6, 9):
        raise layout.file.error(section.line, describeDoubt(section))
    return "dpd"


def checkGuess(layout: Layout, section: Section, thetas: NDArray[np.float64], units: str) -> None:
    """Refuse or warn if what was taken for θ may be a charge, a density or the type of a molecular style."""
    numTypes = layout.count("atom types")
    # LAMMPS takes no decimal point in a type.
    areTypes = thetas.max() <= numTypes and all(row.split()[2].isdigit() for row in section.rows)
    if thetas.min() <= 0 or (areTypes and any(f"{name[:-1]} types" in layout.header for name in TOPOLOGY["full"])):
        raise layout.file.error(section.line, describeDoubt(section))
    if areTypes or thetas.max() <= _LARGEST_CHARGE or units == "lj":
        layout.file.warn(section.line, f"{describeDoubt(section)} It is read as dpd.")


def describeDoubt(section: Section) -> str:
    """Say which styles have rows of this length, with or without image flags."""
    width = len(section.rows[0].split())
    fitting = [name for name, columns in STYLES.items() if width - len(columns) in (4, 7)]
    if not fitting:
        return f"rows of {width} values are of no atom_style that can be read. Those are {', '.join(STYLES)}."
    return (
        f"the Atoms line names no style, and rows of {width} values may be of atom_style {', '.join(fitting)} or "
        "another. Pass atomStyle=, as in the script's atom_style command."
    )
