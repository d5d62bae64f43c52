"""Tables of pair potentials and of multi/lucy, in the layouts of LAMMPS, VOTCA, GROMACS and spreadsheets."""

import lzma
import os
import subprocess
import sysconfig
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from openmm import unit

from openmm_dpde._readers import lammps_table, readMultiLucyTable, readPairTable
from openmm_dpde._readers.text import readText

pytestmark = pytest.mark.filterwarnings("error")

KJ, NM = unit.kilojoule_per_mole, unit.nanometer
REAL = {"energyUnit": unit.kilocalorie_per_mole, "lengthUnit": unit.angstrom}


def lennardJones(r):
    return r, 4 * (r**-12 - r**-6), 24 * (2 * r**-13 - r**-7)


def soft(r):
    return r, 12.5 * (1 - r) ** 2, 25 * (1 - r)


def gaussian(r):
    return r, np.exp(-(r**2) / 2), r * np.exp(-(r**2) / 2)


def rows(template, *columns):
    """One line for each row, with {i} its number from 1."""
    table = np.column_stack(columns or (R, U, F)).tolist()
    return "".join(template.format(*row, i=i) + "\n" for i, row in enumerate(table, 1))


R, U, F = lennardJones(np.linspace(0.8, 2.5, 35))
PLAIN, CSV, NUMBERED = rows("{} {} {}"), rows("{},{},{}"), rows("{i} {} {} {}")
LAMMPS = f"# A comment\n\nLJ\nN 35\n\n{NUMBERED}"


@pytest.fixture
def read(tmp_path):
    def run(content, reader=readPairTable, name="table", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return reader(tmp_path / name, **{"energyUnit": KJ, "lengthUnit": NM, **options})

    return run


WITH_FORCES = {
    "plain": PLAIN,
    "xz": lzma.compress(PLAIN.encode()),
    "LAMMPS": LAMMPS,
    "LAMMPS R": "LJ\nN 35 R 0.8 2.5 FPRIME -1 2\n\n" + rows("{i} {:.2f} {} {}"),
    "LAMMPS count last": f"LJ\nR 0.8 2.5 N 35\n\n{NUMBERED}",
    "LAMMPS from zero": f"LJ\nN 36\n\n0 0.0 inf -nan\n{NUMBERED}",
    "numbered": NUMBERED,
    "xvg": f'# made by hand\n@ title "LJ"\n@ xaxis label "r (nm)"\n@ yaxis label "V (kJ/mol)"\n{PLAIN}&\n',
    "xvg C12": "0 0 0 0 0 0 0\n0.4 0 0 0 0 0 0\n" + rows("{} 0 0 0 0 {} {}"),
    "xvg C6": "# r f -f' g -g' h -h'\n" + rows("{} 0.0 0.0 {} {} 0.0 0.0"),
    "header": f"r (nm),U (kJ/mol),F (kJ mol-1 nm-1)\n{CSV}",
    "units row": f"distance,energy,force\nnm,kJ/mol,kJ/(mol nm)\n{CSV}",
    "other order": "Force,note,V(r),r\n" + rows("{2},a,{1},{0}"),
    "pandas": ",r,U,F\n0,0.0,,\n" + rows("{i},{},{},{}"),
    "derivative": "r,U,dU/dr (kJ/mol/nm)\n" + rows("{},{},{}", R, U, -F),
    "negative derivative": f"# r V -dV/dr\n{PLAIN}",
    "prose": f"# potential vs distance\n{PLAIN}",
    "decimal commas": "r;U;F\n0;#DIV/0!;#DIV/0!\n" + rows("{};{};{}").replace(".", ","),
    "descending": rows("{} {} {}", R[::-1], U[::-1], F[::-1]) + "0 inf inf\n",
    **{
        f"first row {row}": f"{row}\n{PLAIN}"
        for row in ("0 inf inf", "0 NaN NaN", "0 0 0", "0 1e20 0", "0 #NUM! #NUM!")
    },
    "empty first row": f"0,,\n{CSV}",
    "mixed padding": f"0 nan nan\n0.1 Infinity inf\n0.2 0 0\n{PLAIN}",
}
WITHOUT_FORCES = {
    "two columns": rows("{} {}"),
    "padded": "0 0\n0.5 0\n" + rows("{} {}"),
    "VOTCA": "# created by csg_call\n0 nan u\n0.5 0 u\n" + rows("{} {} i").replace(" i", " o", 3),
    "VOTCA with errors": rows("{} {} 0.01 i"),
    "VOTCA with a count": "35\n" + rows("{} {} i"),
    "error column": "r,U,U_err\n" + rows("{},{},0.1"),
    "numbered": rows("{i} {} {}"),
}


@pytest.mark.parametrize("content", WITH_FORCES.values(), ids=WITH_FORCES)
def test_every_layout_with_forces(read, content):
    np.testing.assert_allclose(read(content), [R, U, F], rtol=1e-14)


@pytest.mark.parametrize("content", WITHOUT_FORCES.values(), ids=WITHOUT_FORCES)
def test_every_layout_without_forces(read, content):
    *columns, forces = read(content)
    np.testing.assert_array_equal(columns, [R, U])
    assert forces is None


def test_units_and_keyword(read):
    other = "SOFT\nN 2\n\n1 0 1 1\n2 1 0 1\n"
    np.testing.assert_allclose(read(other + LAMMPS, keyword="LJ", **REAL), [0.1 * R, 4.184 * U, 41.84 * F])
    np.testing.assert_allclose(read(f"r [Å],U [kcal/mol],F [kcal/mol/Å]\n{CSV}", **REAL)[2], 41.84 * F)
    scales = {"energyUnit": 2.5 * KJ, "lengthUnit": 0.6 * NM}
    np.testing.assert_allclose(read(f"r/σ,U/kT,F (kT/σ)\n{CSV}", **scales), [0.6 * R, 2.5 * U, 2.5 / 0.6 * F])


def test_range_replaces_the_distances_as_in_lammps(read):
    r = np.sqrt(np.linspace(0.64, 6.25, 35))
    with pytest.warns(UserWarning, match="line 4: the distance is 0, but line 2 makes it 0.8"):
        table = read("LJ\nN 35 RSQ 0.8 2.5\n\n" + rows("{i} 0 {1} {2}", *lennardJones(r)))
    np.testing.assert_allclose(table, lennardJones(r))


def test_honest_values_at_zero_are_kept(read):
    r = np.linspace(0, 1, 21)
    for table in (soft(r), gaussian(r), (r, r**2, -2 * r), (r, 0 * r, 0 * r)):
        np.testing.assert_array_equal(read(rows("{} {} {}", *table)), table)


def test_a_radial_distribution_is_named(read):
    r = np.linspace(0.01, 3, 300)
    with pytest.warns(UserWarning, match="radial distribution"):
        read(rows("{} {:.3f}", r, np.exp(-lennardJones(r)[1])))
    with pytest.warns(UserWarning, match="radial distribution"):
        read('@ yaxis label "g(r)"\n0.1 0\n0.2 0.5\n0.3 2\n')
    read('@ title "Potential from g(r)"\n' + PLAIN)


def test_a_file_is_split_once_for_all_its_sections_until_it_changes(tmp_path, monkeypatch):
    reads, path = [], tmp_path / "table"
    monkeypatch.setattr(lammps_table, "readText", lambda *arguments: reads.append(1) or readText(*arguments))
    for scale in (1, 2):
        path.write_text("".join(f"T{k}\nN 2\n\n1 0 {scale * k} {scale * k}\n2 1 0 {scale * k}\n" for k in range(4)))
        os.utime(path, (0, scale))
        monkeypatch.setattr(lammps_table, "time", SimpleNamespace(time=lambda: time.time() + 10))
        found = [readPairTable(path, keyword=f"T{k}", energyUnit=KJ, lengthUnit=NM)[1][0] for k in range(4)]
        assert (found, len(reads)) == ([scale * k for k in range(4)], scale)


SHAPES = [(lennardJones, 0.85, 2.5), (soft, 0, 1), (gaussian, 0, 4)]


@pytest.mark.parametrize("count", [3, 4, 6, 10, 30, 1000])
@pytest.mark.parametrize(("shape", "low", "high"), SHAPES)
def test_coarse_rounded_noisy_or_capped_table_passes(read, shape, low, high, count):
    r, energies, forces = shape(np.linspace(low, high, count))
    tables = [(energies, forces), (energies.round(2), forces.round(2)), (energies + 7, forces)]
    if count >= 30:
        noise = np.random.default_rng(1).normal(size=(10, 2, count))
        tables += [(energies + 0.03 * a, forces + size * b) for a, b in noise for size in (0, 0.3)]
        tables += [(np.minimum(energies, 5), forces), (energies, np.minimum(forces, 20))]
    for table in tables:
        assert len(read(rows("{} {} {}", r, *table))[0]) == count


@pytest.mark.parametrize("factor", [-1, 10, 0.1, 4.184, 1 / 4.184, 1.89, 0.529, -41.84])
@pytest.mark.parametrize(("count", "noise"), [(15, 0), (1000, 0), (1000, 0.003)])
@pytest.mark.parametrize(("shape", "low", "high"), SHAPES)
def test_force_of_another_sign_or_unit_is_refused(read, shape, low, high, count, noise, factor):
    r, energies, forces = shape(np.linspace(low, high, count))
    energies += noise * np.random.default_rng(1).normal(size=count)
    with pytest.raises(ValueError, match=r"table, line \d+: .*" + ("wrong sign" if factor < 0 else "another unit")):
        read(rows("{} {} {}", r, energies, factor * forces))


BROKEN = [
    (LAMMPS.replace("N 35", "N 35 BITMAP 0.8 2.5"), {}, "line 4: a BITMAP table"),
    (LAMMPS.replace("N 35", "N 35 R 0.8"), {}, "line 4: expected R, RSQ or FPRIME"),
    (LAMMPS.replace("N 35", "N 35 EQ 1.0"), {}, "line 4: expected R, RSQ or FPRIME"),
    (LAMMPS.replace("N 35", "N 35 R 2.5 0.8"), {}, "line 4: R runs from 2.5 to 0.8"),
    (LAMMPS.replace("N 35", "N 36"), {}, "announces 36 rows but has 35"),
    (LAMMPS.replace("A comment", "UNITS: metal"), {}, "line 1: .*another unit"),
    (LAMMPS + LAMMPS.replace("LJ", "B"), {}, "keyword= with one of: LJ, B"),
    ("LJ\nN 35\n\n" + rows("{i} {} {} {}", R, U, -F), {}, "wrong sign"),
    (PLAIN, {"keyword": "LJ"}, "keyword= is for LAMMPS tables"),
    (rows("{} 0 0 {} {} 1 0"), {}, "2 of the three functions"),
    (rows("{} {} {} 1 2"), {}, "cannot tell which of the 5 columns"),
    ("r,U_AA,U_AB\n" + CSV, {}, "cannot tell which of the 3 columns"),
    ("r,F\n" + rows("{0},{2}"), {}, "forces but no energies"),
    (rows("{0} {2} i"), {"name": "A-A.force"}, "VOTCA keeps forces"),
    (rows("{} {} 0"), {}, "force column is constant"),
    (rows("{0} 0 {2}"), {}, "energy column is constant"),
    ("r (Å),U,F\n" + CSV, {}, "line 1: .*another unit than lengthUnit"),
    ("r,U,F (pN)\n" + CSV, {}, "line 1: .*another unit than energyUnit/lengthUnit"),
    ('@ xaxis label "r (nm)"\n' + PLAIN, REAL, "line 1: .*another unit than lengthUnit"),
    (PLAIN + "2.6 nan 0\n2.7 0 0\n", {}, "line 36: .*not finite"),
    (PLAIN + "2.5 0 0\n", {}, "line 36: the distance 2.5 follows 2.5 on line 35"),
    ("-1 1 1\n" + PLAIN, {}, "line 1: the distance -1 is negative"),
    ("0.7 1O 1\n" + PLAIN, {}, "line 1: the energy '1O'"),
    ("0 inf\n1 2\n", {}, "at least two rows"),
    ("r,U\n", {}, "no row with a distance"),
]


@pytest.mark.parametrize(("content", "options", "message"), BROKEN, ids=[b[2] for b in BROKEN])
def test_broken_table_names_line_and_cause(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_multi_lucy_table(read):
    rho = np.linspace(0, 0.02, 11)
    content = "KEY\nN 11 R 0.0 2E-02 FP 0 0\n \n" + rows("{i} {:.3f} {} {}", rho, 5 * rho**2, 10 * rho)
    np.testing.assert_allclose(read(content, readMultiLucyTable, **REAL), [1e3 * rho, 20.92 * rho**2, 0.04184 * rho])
    with pytest.raises(ValueError, match="derivative column has the wrong sign"):
        read("KEY\nN 11\n\n" + rows("{i} {} {} {}", rho, 5 * rho**2, -10 * rho), readMultiLucyTable)
    with pytest.raises(ValueError, match="no multi/lucy table"):
        read(PLAIN, readMultiLucyTable)


def test_reads_what_lammps_writes(tmp_path):
    pytest.importorskip("lammps")
    script = """
        units real
        region box block 0 20 0 20 0 20
        create_box 1 box
        mass 1 1
        pair_style lj/cut 3.0
        pair_coeff 1 1 1.0 1.0
        pair_write 1 1 50 r 0.8 2.5 lj.table EVEN
        pair_write 1 1 50 rsq 0.8 2.5 lj.table SQUARED
    """
    command = [Path(sysconfig.get_path("scripts")) / "lmp", "-log", "none", "-nocite"]
    subprocess.run(command, input=script, text=True, cwd=tmp_path, check=True)
    for keyword, r in {"EVEN": np.linspace(0.8, 2.5, 50), "SQUARED": np.linspace(0.64, 6.25, 50) ** 0.5}.items():
        expected = np.array(lennardJones(r)) * [[0.1], [4.184], [41.84]]
        np.testing.assert_allclose(readPairTable(tmp_path / "lj.table", keyword=keyword, **REAL), expected, rtol=1e-10)
