"""Energy tables as people save them, and the messages for broken ones."""

import bz2
import gzip
import lzma
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from openmm import unit

from openmm_dpde import TabulatedEOS, reduced
from openmm_dpde._readers import compression, energy_table, readEnergyTable

DATA = Path(__file__).parents[1] / "data"
KJ = unit.kilojoule_per_mole
EV = 96.48533212  # kJ/mol, CODATA 2018
KB = 0.00831446262
CLEAN = (DATA / "eos.csv").read_text()
ROWS = CLEAN.partition("\n")[2]
LAMMPS = (DATA / "eos.table").read_text()
EXPECTED = [[100.0, 250.5, 400.0, 1200.0], [-1.25, 3.5, 12.75, 1040.5]]


@pytest.fixture
def read(tmp_path):
    def run(content, energyUnit=KJ, **options):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return readEnergyTable(path, energyUnit=energyUnit, **options)

    return run


def eachRow(template):
    return "".join(template.format(*row.split(",")) + "\n" for row in ROWS.split())


def european(text, separator):
    return text.replace(",", separator).replace(".", ",")


SPELLINGS = {
    "clean": CLEAN,
    "no header": ROWS,
    "no header, BOM": ROWS.encode("utf-8-sig"),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "code page": ("Énergie à 1 bar\n" + CLEAN).encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "lzma": lzma.compress(CLEAN.encode(), lzma.FORMAT_ALONE),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligning tabs": ROWS.replace(",", "\t\t", 1).replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "comma and space": CLEAN.replace(",", ", "),
    "comma and tab": CLEAN.replace(",", ",\t"),
    "semicolons": CLEAN.replace(",", ";"),
    **{f"decimal commas {s!r}": european(CLEAN, s) for s in ";\t "},
    "quoted decimal commas": eachRow('"{}";"{}"').replace(".", ",").replace(";", ","),
    "thousands points": european(CLEAN, ";").replace("1200", "1.200").replace("1040", "1.040"),
    "thousands spaces": european(CLEAN, ";").replace("1200", "1\N{NO-BREAK SPACE}200"),
    "thousands commas": CLEAN.replace("1200.0", '"1,200.0"'),
    "title": "RDX, 2020 fit, rev. 3\n\n" + CLEAN,
    "title that starts with digits": "1,3,5-trinitro-1,3,5-triazine\n" + CLEAN,
    "title without header": "Table 1\n" + eachRow("{} {}"),
    "spreadsheet padding": "Title,,,\n,,,\n,T,U,\n" + eachRow(",{},{},") + ",,,\n",
    "comments": "# a\n% b\n" + eachRow("{} {}  # 7 8\n\n! c"),
    "Fortran": "1.0D+02 -.125d1\n2.505E2 0.35+001\n4D2 1275.0-002\n1200. +1040.5\n",
    "minus sign": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "descending": "T,U\n" + "\n".join(reversed(ROWS.split())),
    "energy first": "Energy,Temperature\n" + eachRow("{1},{0}"),
    "commented header": "# E (kJ/mol)  Cv  T (K)\n" + eachRow("{1} 9 {0}"),
    "header above a comment": "# U T\n# first fit\n" + eachRow("{1} {0}"),
    "units row": "U,T\n(kJ/mol),(K)\n" + eachRow("{1},{0}"),
    "notes column": "T,U,note\n" + ROWS.replace("3.5", "3.5,from a fit"),
}


@pytest.mark.parametrize("content", SPELLINGS.values(), ids=SPELLINGS)
def test_every_spelling_gives_the_same_table(read, content):
    np.testing.assert_array_equal(read(content), EXPECTED)


@pytest.mark.parametrize("columns", [(2, 1), ("b", "a"), ("B (K)", 1)])
def test_columns_by_position_or_name(read, columns):
    content = "n,a [kJ/mol],b (K)\n" + eachRow("7,{1},{0}")
    np.testing.assert_array_equal(read(content, columns=columns), EXPECTED)


@pytest.mark.parametrize(
    ("energyUnit", "size"), [(unit.ev, EV), (unit.kilocalorie_per_mole, 4.184), (1e-21 * unit.joule, 0.602214076)]
)
def test_units_per_particle_per_mole_or_scaled(read, energyUnit, size):
    temperatures, energies = read(ROWS, energyUnit, temperatureUnit=120 * unit.kelvin)
    np.testing.assert_allclose(temperatures, 120 * np.array(EXPECTED[0]))
    np.testing.assert_allclose(energies, size * np.array(EXPECTED[1]), rtol=1e-9)


def test_lammps_keyword_and_species(read):
    single = read(LAMMPS, unit.ev, keyword="SINGLE")
    np.testing.assert_allclose(single, [[100, 250.5, 1200], EV * np.array([-0.25, 0.5, 2.75])])
    np.testing.assert_array_equal(read(LAMMPS.partition("MIXTURE")[0], unit.ev), single)
    kelvins, energies = read(LAMMPS.replace("\n", "\r\n").encode("utf-16"), unit.ev, keyword="MIXTURE", species="no2")
    assert kelvins.tolist() == [100, 200, 300, 400]
    np.testing.assert_allclose(energies, EV * np.array([1.5, 2.5, 4.5, 8.5]) - 2.5 * KB * kelvins)


def test_species_column_is_an_enthalpy(read):
    # With these rows, fix eos/table/rx of LAMMPS 22 Jul 2025 gives one molecule the energies below.
    _, energies = read("KEY\nN 2 n2\n\n1 300 0.0005683333\n2 1000 0.2267204848\n", unit.ev)
    np.testing.assert_allclose(energies / EV, [-0.0640617392, 0.0112869098], atol=1e-6)


def test_eos_from_file(tmp_path):
    assert TabulatedEOS.fromFile(DATA / "eos.csv", energyUnit=KJ) == TabulatedEOS(*EXPECTED)
    eos = TabulatedEOS.fromFile(DATA / "eos.table", energyUnit=unit.ev, keyword="MIXTURE", species="no2")
    assert eos.heatCapacityAt(250).value_in_unit(KJ / unit.kelvin) == pytest.approx(0.02 * EV - 2.5 * KB)
    (tmp_path / "lj").write_text("5 1\n10 2\n")
    eos = TabulatedEOS.fromFile(tmp_path / "lj", energyUnit=KJ, temperatureUnit=reduced.temperature(1), columns=(1, 0))
    assert eos.heatCapacityAt(150) / unit.MOLAR_GAS_CONSTANT_R == pytest.approx(5)


SINGLE = {"keyword": "SINGLE"}
BROKEN = [
    ("", {}, "empty"),
    ("T,U\n", {}, "line 1: found no row"),
    ("T,U\n1,2\n", {}, "line 2: .*at least two rows"),
    (b"PK\x03\x04\x14\x00\x00\x00" + bytes(range(256)), {}, "binary data"),
    (CLEAN.encode("utf-16")[:-1], {}, "line 5: the UTF-16 text is damaged"),
    (gzip.compress(CLEAN.encode())[:-9], {}, "gzip file is damaged"),
    (bz2.compress(CLEAN.encode())[:-9], {}, "bzip2 file is damaged"),
    (lzma.compress(CLEAN.encode())[:-30], {}, "xz file is damaged"),
    (b"\x04\x22\x4d\x18\x64\x40", {}, "packed with lz4"),
    (LAMMPS, {"keyword": "MIXTURE", "species": "h2"}, "line 14: .*holds enthalpies"),
    *[
        (header + ROWS.replace("100.0", cell), {}, f"line {len(header.split()) + 1}: the temp")
        for cell in ("1O0", "nan", "1e999", "#DIV/0!", "#N/A", "", "1_00")
        for header in ("", "T,U\n")
    ],
    ("T U\nx 1\n2 2\n3 3\n", {}, "line 2: the temperature 'x'"),
    ("T U\n1\n2 2\n3 3\n", {}, "line 2: expected 2 values"),
    (CLEAN.replace(",3.5", ","), {}, "line 3: the energy is missing"),
    (CLEAN.replace("3.5", "3,5"), {}, "line 3: expected 2 values"),
    (CLEAN.replace("100.0", "-100"), {}, "line 2: .*negative"),
    (CLEAN.replace("400.0", "250.5"), {}, "line 4: .*follows 250.5 on line 3"),
    (CLEAN.replace("12.75", "3.5"), {}, "line 4: .*energy must rise"),
    ("3 1\n2 2\n1 3\n", {}, "line 2: .*energy must rise"),
    ("1 0.00\n2 0.00\n3 0.01\n", {}, "line 2: .*rounded"),
    (ROWS + "1300,1040.5\n1400,1040.5\n", {}, "line 5: .*pad the table"),
    (ROWS + "0,0\n0,0\n", {}, "line 5: .*padding"),
    ("Phys. Rev. E 66, 061202\n" + ROWS, {}, "line 1: .*start it with '#'"),
    ("900\t1,250\n950\t2,500\n", {}, "line 1: .*decimals or thousands"),
    ("900;1,5\n1.000;2,5\n", {}, "line 1: .*'1.000' on line 2 has a point"),
    ("1 10 5\n2 20 6\n", {}, "line 1: .*Pass columns="),
    ("T,Cv\n" + ROWS, {}, "line 1: .*fromHeatCapacity"),
    ("T (°C),U\n" + ROWS, {}, "line 1: .*not an absolute temperature"),
    ("T,U (eV)\n" + ROWS, {}, "line 1: .*another unit than energyUnit"),
    (CLEAN, {"columns": (0, 2)}, "no column 2"),
    (CLEAN, {"columns": (0, "U")}, "0 columns are named 'U'"),
    (CLEAN, {"columns": (1, "Energy")}, "one column twice"),
    (CLEAN, {"columns": "TU"}, "must be a pair"),
    (CLEAN, SINGLE, "for LAMMPS tables"),
    (LAMMPS, {}, "keyword= with one of: SINGLE, MIXTURE"),
    (LAMMPS, {"keyword": "SING"}, "no keyword 'SING'"),
    (LAMMPS + LAMMPS, SINGLE, "line 20: .*appears twice"),
    (LAMMPS, {"keyword": "MIXTURE"}, "line 11: .*species= with one of: h2, no2"),
    (LAMMPS, {**SINGLE, "species": "h2"}, "line 4: .*names no species"),
    (LAMMPS, {**SINGLE, "columns": (1, 2)}, "not columns="),
    (LAMMPS.replace("N 3", "N 4"), SINGLE, "line 4: .*announces 4 rows but has 3"),
    (LAMMPS.replace("N 3", "N 2"), SINGLE, "line 8: .*more than the 2 rows"),
    (LAMMPS.replace("2 250.5", "250.5"), SINGLE, "line 7: expected 3 values"),
    (LAMMPS.replace("2.75", "0.4"), SINGLE, "line 8: .*energy must rise"),
]


@pytest.mark.filterwarnings("ignore:.*in K and eV")
@pytest.mark.parametrize(("content", "options", "message"), BROKEN, ids=[b[2] for b in BROKEN])
def test_broken_table_names_line_and_cause(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


@pytest.mark.filterwarnings("error")
def test_rounding_that_spoils_the_heat_capacity_warns(read):
    # With two decimals the energy rises by 0.02 and 0.03 in turn, so the heat capacity is off by 20%.
    kelvins = np.arange(100, 200)
    with pytest.warns(UserWarning, match="heat capacity jumps"):
        read("".join(f"{t} {0.0249 * t:.2f}\n" for t in kelvins))
    read("".join(f"{t} {0.0249 * t:.2f}\n" for t in kelvins[::10]))
    latentHeats = (kelvins > 120) + 2.0 * (kelvins > 150) + 3.0 * (kelvins > 180)
    read("".join(f"{t} {0.0249 * t + heat:.4f}\n" for t, heat in zip(kelvins, latentHeats, strict=True)))


@pytest.mark.parametrize("energyUnit", ["eV", 1.0, unit.kelvin, unit.mole, None])
def test_energy_unit_must_be_an_energy(read, energyUnit):
    with pytest.raises(TypeError, match="energyUnit must be a unit"):
        read(ROWS, energyUnit)


def test_size_limit_holds_for_plain_and_compressed_files(read, tmp_path):
    with (tmp_path / "huge").open("wb") as stream:
        stream.truncate(energy_table.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="more than 32 MiB"):
        readEnergyTable(tmp_path / "huge", energyUnit=KJ)
    with pytest.raises(ValueError, match="more than 32 MiB"):
        read(gzip.compress(b"1 2\n" * 2**18) * 33)


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compressed_file_is_measured_before_it_is_kept(tmp_path, monkeypatch, module):
    monkeypatch.setattr(compression, "_KEPT_UNMEASURED", 2**20)
    (tmp_path / "packed").write_bytes(module.compress(b"1" * 2**20) * 40)
    tracemalloc.start()
    with pytest.raises(ValueError, match="more than 39 MiB"):
        compression.readBytes(str(tmp_path / "packed"), 39 * 2**20)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 25 * 2**20  # xz's own dictionary takes 8 MiB
    assert compression.readBytes(str(tmp_path / "packed"), 40 * 2**20) == b"1" * 40 * 2**20
