"""LAMMPS data files, compared with their text and with LAMMPS's own view of them."""

import gzip
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import openmm
import pytest
from systems import bare

from openmm_dpde import readLammpsData
from openmm_dpde._readers import lammps_data

# Written by write_data of LAMMPS 22 Jul 2025.
SAMPLE = (Path(__file__).parents[1] / "data" / "triclinic_metal.data").read_text()
LINES = SAMPLE.splitlines(keepends=True)
UNSTATED = "A title\n" + "".join(LINES[1:])


@pytest.fixture
def read(tmp_path):
    def run(content, units="metal"):
        path = tmp_path / "data"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return readLammpsData(path, units)

    return run


def flatten(data):
    values = (data.positions, data.velocities, data.masses, data.internalTemperatures)
    arrays = [*map(bare, values), bare(data.boxVectors), bare(data.origin), data.types, data.ids]
    return np.concatenate([np.ravel(array) for array in arrays])


@pytest.mark.parametrize(
    ("units", "length", "speed", "kelvin"), [("metal", 0.1, 0.1, 1), ("real", 0.1, 100, 1), ("lj", 1, 1, 120.272355)]
)
def test_values_and_units(read, units, length, speed, kelvin):
    data = read(UNSTATED, units)
    box = np.array([[20, 0, 0], [3, 20, 0], [-2, 4, 24]])
    third = np.array([2.133466768140657, 7.928933254410017, 13.581206869138967]) + box[0] - box[2]
    np.testing.assert_allclose(bare(data.positions)[2], length * third)
    np.testing.assert_allclose(bare(data.velocities)[3, 0], speed * 5.2649505000675845)
    np.testing.assert_allclose(bare(data.boxVectors), length * box)
    np.testing.assert_allclose(bare(data.origin), length * np.array([-5, 2, -10]))
    np.testing.assert_allclose(bare(data.internalTemperatures)[:2] / kelvin, [300, 450.5])
    assert bare(data.masses).tolist() == [222.12] * 3 + [18] * 2
    assert data.types.tolist() == [1, 1, 1, 2, 2]


SPELLINGS = {
    "UTF-16 and CRLF": SAMPLE.replace("\n", "\r\n").encode("utf-16"),
    "BOM": SAMPLE.encode("utf-8-sig"),
    "gzip": gzip.compress(SAMPLE.encode()),
    "tabs": SAMPLE.replace(" ", "\t"),
    "comments": SAMPLE.replace("\n", " # note\n"),
    "no blank lines": SAMPLE.replace("\n\n", "\n"),
    "no title": "".join(LINES[2:]),
    "two titles": "My fluid\n" + SAMPLE,
    "title like a header": "7 atoms\n" + "".join(LINES[1:]),
    "Fortran": SAMPLE.replace("450.5", "4.505D+02").replace("222.12", ".22212d3"),
    "descending": "".join(LINES[:22] + LINES[22:27][::-1] + LINES[27:]),
    "velocities first": "".join(LINES[:20] + LINES[28:30] + LINES[30:][::-1] + LINES[20:28]),
    "labels": SAMPLE.replace("\n4 2 300", "\n4 B 300").replace("\n2 18", "\nB 18"),
    "zero bonds": SAMPLE.replace("5 atoms", "5 atoms\n0 bonds\n1 bond types"),
    "coefficients": SAMPLE.replace("Masses", "Pair Coeffs\n\n1 1 2 3\n2 1 2 3\n\nMasses"),
}


@pytest.mark.parametrize("content", SPELLINGS.values(), ids=SPELLINGS)
def test_every_spelling_gives_the_same_data(read, content):
    np.testing.assert_array_equal(flatten(read(content)), flatten(read(SAMPLE)))


def test_optional_parts(read):
    data = read("t\n2 atoms\n1 atom types\n0 4 xlo xhi\n0 5 ylo yhi\nAtoms # dpd\n90 1 2 1 1 0\n7 1 3 2 2 0")
    assert data.masses is None
    assert data.ids.tolist() == [7, 90]
    assert not bare(data.velocities).any()
    np.testing.assert_allclose(bare(data.positions), [[0.2, 0.2, 0], [0.1, 0.1, 0]])
    np.testing.assert_allclose(bare(data.boxVectors), np.diag([0.4, 0.5, 0.1]))


def test_large_tilt_is_reduced_to_the_same_lattice(read):
    data = read(SAMPLE.replace("3 -2 4 xy", "17 -31 24 xy"))
    openmm.System().setDefaultPeriodicBoxVectors(*data.boxVectors)
    np.testing.assert_allclose(bare(data.boxVectors), [[2, 0, 0], [-0.3, 2, 0], [-0.8, 0.4, 2.4]])


def test_unknown_section_is_not_dropped_silently(read):
    with pytest.warns(UserWarning, match="line 29: the section 'Velocity' is not read"):
        read(SAMPLE.replace("Velocities", "Velocity"))


AMOUNTS = "\n\n3 0.3 3\n1 0.1 1\n2 0.2 2\n5 0.5 5\n4 0.4 4\n"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("fix", ["4", "burn"])
def test_amounts_of_fix_rx_are_in_order_of_id(read, fix):
    old = f"\n{fix}_SPECIES_OLD # d_fuelOld d_H2OOld" + AMOUNTS.replace("0.", "9.")
    data = read(f"{SAMPLE}\n{fix}_SPECIES # d_fuel d_H2O{AMOUNTS}{old}")
    found = {name: amounts.tolist() for name, amounts in data.compositions.items()}
    assert found == {"fuel": [0.1, 0.2, 0.3, 0.4, 0.5], "H2O": [1, 2, 3, 4, 5]}
    with pytest.raises(ValueError, match=r"line 39: .*needs 2 values \(id, amount of fuel\)"):
        read(f"{SAMPLE}\n{fix}_SPECIES # d_fuel{AMOUNTS}")


@pytest.mark.parametrize("heading", ["7 # d_a i_b", "7a", "4_SPECIES", "4_SPECIES # d_fuel d_fuel"])
def test_section_of_a_fix_that_cannot_be_read_warns(read, heading):
    with pytest.warns(UserWarning, match="line 37: .*is not read"):
        data = read(f"{SAMPLE}\n{heading}{AMOUNTS}")
    assert (data.compositions, data.originalTypes) == ({}, None)
    np.testing.assert_array_equal(flatten(data), flatten(read(SAMPLE)))


BROKEN = [
    ("5 atoms", "6 atoms", "line 27: .*5 rows, but line 3 announces 6 atoms"),
    ("5 atoms", "4 atoms", "line 27: .*5 rows, but line 3 announces 4 atoms"),
    ("5 atoms", "1e15 atoms", "line 27: .*5 rows"),
    ("2 atom types", "1e300 atom types", "line 4: give fewer than 2..31 atom types"),
    ("5 atoms", "", "no 'atoms' line"),
    ("2 atom types", "2 atom types\n3 bonds", "line 5: .*no header line 'bonds'"),
    ("xy xz yz", "xy xz", "line 9: .*no header line 'xy xz'"),
    ("3 -2 4", "3 -2", "line 9: .*needs 3 numbers"),
    ("2 22 ylo yhi", "", "no 'ylo yhi' line"),
    ("2 22 ylo", "22 2 ylo", "line 7: the lower bound"),
    ("units = metal", "units = real", "line 1: .*in real units"),
    ("# dpd", "# sphere", "line 21: .*atom_style sphere"),
    ("1 1 300 ", "1 1 ", "line 23: .*needs 6 values"),
    ("450.5", "450,5", "line 24: .*'450,5'.*decimal point"),
    ("450.5", "nan", "line 24: the internal temperature 'nan'"),
    ("450.5", "-1", "line 24: .*negative"),
    ("4 2 300", "4 3 300", "line 26: the type 3"),
    ("4 2 300", "4 C 300", "line 26: the type 'C'"),
    ("4 2 300", "2 2 300", "line 26: the id 2 appears twice"),
    ("4 2 300", "4.5 2 300", "line 26: the id 4.5"),
    (" 1 0 -1", " 0.5 0 -1", "line 25: the image flag 0.5"),
    ("\n2 18", "\n2 0", "line 19: the mass 0"),
    ("\n2 18", "\n1 18", "line 19: the type 1 appears twice"),
    ("\n5 1.00", "\n6 1.00", "line 35: no atom has the id 6"),
    (" -3.883294147413925", "", "line 35: .*needs 4 values"),
    ("Velocities", "Masses", "line 29: .*second Masses"),
]


@pytest.mark.parametrize(("old", "new", "message"), BROKEN)
def test_broken_file_names_line_and_cause(read, old, new, message):
    with pytest.raises(ValueError, match=message):
        read(SAMPLE.replace(old, new))


def test_unknown_units_and_oversized_file(read, monkeypatch):
    with pytest.raises(ValueError, match="'metal', 'real' or 'lj', not 'si'"):
        read(SAMPLE, "si")
    monkeypatch.setattr(lammps_data, "MAX_BYTES", 100)
    with pytest.raises(ValueError, match="the limit"):
        read(SAMPLE)


@pytest.mark.parametrize(
    ("units", "speed", "option"),
    [("metal", 0.1, ""), ("real", 100, "types labels"), ("metal", 0.1, "triclinic/general")],
)
def test_agrees_with_lammps(tmp_path, units, speed, option):
    pytest.importorskip("lammps")
    script = f"""
        units {units}
        atom_style dpd
        atom_modify map yes
        lattice custom 5 a1 1 1 0 a2 -1 1 0.2 a3 0 0.3 1 basis 0.1 0.1 0.1 triclinic/general
        create_box 2 NULL -1 2 1 4 0 3
        labelmap atom 1 A 2 B
        create_atoms 1 box
        mass 1 222
        mass 2 18
        set atom 3*9 type 2
        set atom 4 image 1 -2 1
        variable theta atom 300+id
        set atom * dpd/theta v_theta
        velocity all create 300 7
        write_data live.data {option}
        write_dump all custom live.dump xu yu zu vx vy vz modify sort id format float %.17g
        print "$(lx) 0 0 $(xy) $(ly) 0 $(xz) $(yz) $(lz)" file live.box
    """
    command = [Path(sysconfig.get_path("scripts")) / "lmp", "-log", "none", "-nocite"]
    subprocess.run(command, input=script, text=True, cwd=tmp_path, check=True)
    unwrapped, velocities = np.hsplit(np.loadtxt(tmp_path / "live.dump", skiprows=9), 2)
    box, count = np.loadtxt(tmp_path / "live.box").reshape(3, 3), len(unwrapped)
    data = readLammpsData(tmp_path / "live.data", units)
    np.testing.assert_allclose(bare(data.positions), 0.1 * unwrapped, atol=1e-12)
    np.testing.assert_allclose(bare(data.velocities), speed * velocities, atol=1e-12)
    np.testing.assert_allclose(bare(data.boxVectors), 0.1 * box, atol=1e-12)
    np.testing.assert_array_equal(bare(data.internalTemperatures), 301 + np.arange(count))
    np.testing.assert_array_equal(bare(data.masses)[:10], [222] * 2 + [18] * 7 + [222])
    # LAMMPS made these velocities for 300 K, so this checks the units themselves.
    twiceKinetic = (bare(data.masses) @ bare(data.velocities) ** 2).sum()
    assert twiceKinetic / (3 * count - 3) / 0.00831446262 == pytest.approx(300, rel=1e-5)
