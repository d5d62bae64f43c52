"""Reads every data file among LAMMPS's examples with readLammpsData and with LAMMPS, in each style that fits its rows.

Wherever LAMMPS reads a file, we must get the same. Without a style, we must be right, refuse or warn.
"""

import argparse
import gzip
import importlib.util
import re
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from openmm import unit

import openmm_dpde as dpde

#: The styles for each number of values in a row without image flags. No example is of edpd or mdpd.
STYLES = {5: ["atomic"], 6: ["charge", "molecular", "bond", "angle", "dpd"], 7: ["full"]}
ATOMS = re.compile(r"(?m)^\s*Atoms[ \t]*(?:#[ \t]*(\w*).*)?\n\s*\n([^#\n]+)")
LENGTHS = {"lj": 1, "real": 0.1, "metal": 0.1}


def readExample(path: Path) -> str:
    content = path.read_bytes()
    return (gzip.decompress(content) if path.suffix == ".gz" else content).decode("latin-1").replace("\r", "")


def withoutExtras(text: str) -> str:
    """The file without the sections that need a pair style or a fix, which neither side then reads."""
    parts = re.split(r"(?m)^(?=[ \t]*[A-Z][\w \t-]*(?:#.*)?\n[ \t]*\n)", text[text.index("\n") :])
    wanted = re.compile(r"\s*(Atoms|Velocities|Masses|Bonds|Angles|Dihedrals|Impropers|\w+ Type Labels)\s*(#.*)?\n")
    return "title" + re.sub(r".*crossterms.*", "", parts[0]) + "".join(filter(wanted.match, parts[1:]))


def readWithLammps(path: Path, style: str, units: str) -> dict[str, Any] | None:
    import mpi4py.MPI  # noqa: F401 (it loads the MPI library, which LAMMPS does not find by itself)
    from lammps import lammps

    with lammps(cmdargs=["-screen", "none", "-log", "none", "-nocite"]) as run:
        try:
            run.commands_list([f"units {units}", f"atom_style {style}", f"read_data {path}"])
        except Exception:  # the type of all LAMMPS's errors
            return None
        count = run.get_natoms()
        order = np.argsort(run.numpy.extract_atom("id")[:count])

        def column(name: str) -> Any:
            return np.array(run.numpy.extract_atom(name)[:count][order])

        low, high, xy, yz, xz, *_ = run.extract_box()
        box = np.diag(np.subtract(high, low)) + np.array([[0, 0, 0], [xy, 0, 0], [xz, yz, 0]])
        images = np.array([run.decode_image_flags(int(flags)) for flags in column("image")])
        values = {"ids": column("id"), "types": column("type"), "origin": np.multiply(low, LENGTHS[units])}
        values["positions"] = (column("x") + images @ box) * LENGTHS[units]
        values["velocities"] = column("v") * {"lj": 1, "real": 100, "metal": 0.1}[units]
        values["volume"] = np.diag(box).prod() * LENGTHS[units] ** 3
        if "Masses" in path.read_text("latin-1"):
            values["masses"] = np.array(run.numpy.extract_atom("mass"))[values["types"]]
        if style in ("charge", "full"):
            values["charges"] = column("q")
        kelvins = dpde.reduced.temperature(1) / unit.kelvin if units == "lj" else 1
        if style == "dpd":
            values["internalTemperatures"] = column("dpdTheta") * kelvins
        if style in ("bond", "angle", "molecular", "full"):
            values["molecules"] = column("molecule")
            values["bonds"] = sorted(np.reshape(run.gather_bonds()[1], (-1, 3)).tolist())
        if style in ("angle", "molecular", "full"):
            values["angles"] = sorted(np.reshape(run.gather_angles()[1], (-1, 4)).tolist())
        return values


def findDifferences(data: dpde.LammpsData, expected: dict[str, Any]) -> list[str]:
    ours = {name: value._value if unit.is_quantity(value) else value for name, value in vars(data).items()}
    ours["volume"] = np.linalg.det(ours["boxVectors"])
    for name, types in (("bonds", data.bondTypes), ("angles", data.angleTypes)):
        ours[name] = sorted(np.column_stack([types, data.ids[ours[name]]]).tolist())
    return [
        name
        for name, value in expected.items()
        if np.shape(ours[name]) != np.shape(value) or not np.allclose(ours[name], value, rtol=1e-12, atol=1e-9)
    ]


def check(path: Path, text: str, scratch: Path, tally: Counter[str]) -> None:
    named, row = ATOMS.search(text).groups()
    stated = re.search(r"units = (\w+)", text.partition("\n")[0])
    # The numbers are compared, so any unit style will do.
    units = stated[1] if stated and stated[1] in LENGTHS else "real"
    width = len(row.split())
    scratch.write_text(withoutExtras(text), "latin-1")
    styles = [style for style in STYLES.get(width, STYLES.get(width - 3, [])) if named in (style, None, "")]
    wasRead = False
    for style in styles:
        if (expected := readWithLammps(scratch, style, units)) is None:
            continue
        wasRead = True
        try:
            with warnings.catch_warnings(record=True):
                differences = findDifferences(dpde.readLammpsData(path, units, atomStyle=style), expected)
        except ValueError as error:
            differences = [str(error)]
        tally["readings that differ" if differences else "readings that agree"] += 1
        if differences:
            print(f"DIFFERS {path} as {style}: {', '.join(differences)}")
    tally["files that LAMMPS reads in one of our styles" if wasRead else "files of other styles"] += 1
    if not wasRead and styles:
        print(f"LAMMPS reads {path} as none of: {', '.join(styles)}")
    if not named:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                dpde.readLammpsData(path, units)
                message = " ".join(str(warning.message) for warning in caught)
            except ValueError as error:
                message = str(error)
        scripts = " ".join(script.read_text("latin-1") for script in path.parent.glob("in.*"))
        if "atom_style" not in message and not re.search(r"atom_style\s+dpd\b", scripts):
            tally["files of another style that got no word on it"] += 1
            print(f"NO WORD ON THE STYLE of {path}: {message}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", nargs="?", type=Path, default=Path("/usr/share/lammps/examples"))
    parser.add_argument("--quick", action="store_true", help="only files of up to 2 kB")
    options = parser.parse_args()
    if not options.examples.is_dir() or importlib.util.find_spec("lammps") is None:
        print(f"Skipped: this needs LAMMPS's Python module, and its examples in {options.examples}.")
        return
    tally: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for path in sorted(options.examples.rglob("*")):
            if path.is_file() and not (options.quick and path.stat().st_size > 2000):
                text = readExample(path)
                if "Atoms" in text and ATOMS.search(text):
                    check(path, text, Path(folder, "data"), tally)
    for name, count in sorted(tally.items()):
        print(f"{count:5} {name}")
    sys.exit(bool(tally["readings that differ"] or tally["files of another style that got no word on it"]))


if __name__ == "__main__":
    main()
