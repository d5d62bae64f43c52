"""What a table says about itself: units in headers and comments, summary rows, and numbers that read two ways."""

import numpy as np
import pytest
from openmm import unit

from openmm_dpde import reduced
from openmm_dpde._readers import readEnergyTable, readPairTable

pytestmark = pytest.mark.filterwarnings("error")

KJ, KCAL, EV = unit.kilojoule_per_mole, unit.kilocalorie_per_mole, unit.ev
HARTREE, KB = 2625.49964 * KJ, 0.00831446262 * KJ
ROWS = "100,1\n200,2\n300,4\n"


@pytest.fixture
def read(tmp_path):
    def run(content, energyUnit=KJ, **options):
        (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        return readEnergyTable(tmp_path / "table", energyUnit=energyUnit, **options)

    return run


def namesFor(size, *names):
    return [pytest.param(name, size, id=name) for name in names]


ENERGY_NAMES = [
    *namesFor(KJ, "U (kJ/mol)", "U [KJ/MOL]", "U (kJ·mol⁻¹)", "U (10^3 J/mol)", "U / 10³ J mol-1", "U (kJ)"),
    *namesFor(KJ, "U_kJ_per_mol", "Energy (kilojoules per mole)", "U (kJ/mole of RDX)", "U (MJ/kmol)"),
    *namesFor(KCAL, "U (kcal mol-1)", "U (kcal mol^-1)", "U (kcal / mol)", "U_kcal_mol", "U kcal/mol", "kcal/mol"),
    *namesFor(KCAL, "U in kcal/mol", "U/kcal mol−1", "U / (kcal/mol)", "U {kcal.mol-1}", "EnergyKcal", "U(kcalmol-1)"),
    *namesFor(KCAL, r"$U$ (kcal\,mol$^{-1}$)", "U(T) [kcal/mol]", "U (kcal/mol) (fit)", "U_kcal_mol_fit", "U: kcal"),
    *namesFor(EV, "U (eV/atom)", "U (eV/particle)", "U (eV per molecule)", "energy_ev", "U (DFT; eV)", "E/N (eV)"),
    *namesFor(EV, "U (electron volts)", "U (eV/f.u.)", "U (B3LYP) [eV]", "E per atom in eV", "U <eV>"),
    *namesFor(HARTREE, "U (Ha)", "U (E_h)", "U (hartrees)", "U (a.u.)"),
    *namesFor(HARTREE / 2, "U (Ry)"),
    *namesFor(1e-3 * EV, "U (meV)", "U (10⁻³ eV)", "U (x1e-3 eV)"),
    *namesFor(1e6 * EV, "U (MeV)"),
    *namesFor(unit.joule / unit.mole, "U (J/mol)", "U (kJ/kmol)"),
    *namesFor(unit.joule, "U (J)", "U (J/molecule)"),
    *namesFor(KB, "U/kB (K)", "U/k_B", "U/R", "U (K)"),
    *namesFor(0.01196266 * KJ, "U (cm-1)", "U (cm⁻¹)", "U (1/cm)"),
]


@pytest.mark.parametrize(("name", "size"), ENERGY_NAMES)
def test_energy_unit_is_understood(read, name, size):
    content = f"T (K),{name}\n{ROWS}"
    np.testing.assert_array_equal(read(content, size), read(ROWS, size))
    with pytest.raises(ValueError, match=r"line 1: .*another unit than energyUnit"):
        read(content, KCAL if size is KJ else KJ)


@pytest.mark.parametrize(
    "header",
    [
        *("T,U", "T_int,E_int", "T,U(T)", "T,U_total", "T,E_cal", "T,U_CG", "T,U_m", "T,E_k", "T,U/N", "x,y"),
        *("T (°K),U (fit)", "T/K,Energy (per mole)", "T [kelvin],U-U(0)", "T_K,U (1 bar)", "Temp,U (reduced)"),
        *("c_thermo_temp,c_u[4]", "<T>,<E>", "T,U(CO2)", "T,U_Au", "T,U (kJ/mol RDX)", "# Energy: Hartree-Fock\nT,U"),
        *("T,epsilon", "T,U at 100 bar", "# Water data, from a fit (IAPWS)", "# epsilon = 0.2 eV at 25 °C\nT,U"),
        *("# converted from eV to kJ/mol\nT,U", "# energies were in eV\nT,U (kJ/mol)", "T,U\nK,kJ/mol", "T,U\n-,-"),
    ],
)
def test_honest_header_passes(read, header):
    np.testing.assert_array_equal(read(f"{header}\n{ROWS}"), [[100, 200, 300], [1, 2, 4]])


CELSIUS = ["(deg C)", "(℃)", "(ºC)", "°C", "[degC]", "/°C", "_C", "in Celsius", "(oC)", "(°F)", "(degrees Fahrenheit)"]
REFUSED = [
    *[(f"T {name},U", "not an absolute") for name in CELSIUS],
    *[
        (header, "not an absolute")
        for header in ("TempC,U", "TC,U", "°C,kJ/mol", "T,U\n°C,", "# Temperature in °C\nT,U")
    ],
    *[(f"T ({name}),U", "another unit than temperatureUnit") for name in ("R", "mK", "kK", "°R", "10^3 K", "eV")],
    *[(f"T,U ({name})", "per unit of mass") for name in ("J/g", "kJ/kg", "kJ kg-1", "Btu/lb")],
    ("T,U (eV/blob)", "another unit than energyUnit"),
    *[(header, "multiple or a function") for header in ("T,U x 10^3 (kJ/mol)", "T,U/1000", "T*1000,U", "T,ln U")],
    ("T (1/K),U", "not have a unit of temperature"),
    ("T,U (J/mol/K)", "heat capacities"),
    ("T,U (nm)", "not have a unit of energy"),
    ("T,U/kT", "divided by kB T"),
    ("kT,U", "reduced units"),
    ("T (reduced),U", "reduced units"),
    *[
        (header, "another unit than energyUnit")
        for header in (
            *("T,U\nK,kcal/mol", "T,U\n,eV", "T,U\n# K,eV", "T,U\n[K],[eV]", "K,eV", "# units: K and eV\nT,U"),
            *("T,U # K, eV", "T,U,(eV)", '"T\n(K)","U\n(eV)"', "K,eV\nT,U", "# energies are given in eV\nT,U"),
            *("Internal energy in kcal/mol\nT,U", '@ yaxis label "(kcal/mol)"', "# UNITS: metal"),
        )
    ],
]


@pytest.mark.parametrize(("header", "message"), REFUSED)
def test_other_unit_is_refused(read, header, message):
    with pytest.raises(ValueError, match=message):
        read(f"{header}\n{ROWS}")


@pytest.mark.parametrize(
    "header",
    [
        *("T (K) U (kcal mol-1)", "T (K) Internal energy (eV)", "# T in K   U in eV", "# T (K), U (eV)", "T U\nK eV"),
        *("T K U kcal/mol", "# column 1: T in K\n# column 2: energy in eV", "T °C U kJ/mol", "# T/K U/kcal mol-1"),
        *("# Temperature (°C) Value", "# TempC U"),
    ],
)
def test_units_between_spaces(read, header):
    with pytest.raises(ValueError, match=r"another unit|not an absolute"):
        read(f"{header}\n{ROWS.replace(',', ' ')}")


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "mac-roman"])
def test_degree_sign_in_a_code_page(read, encoding):
    with pytest.raises(ValueError, match="line 1"):
        read(f"T (°C),U\n{ROWS}".encode(encoding))


def test_a_scale_of_the_callers_own_covers_masses_beads_and_reduced_units(read):
    assert read(f"T,U (J/g)\n{ROWS}", 0.222 * KJ)[1][0] == 0.222
    assert read(f"T,U (eV/atom)\n{ROWS}", 21 * EV)[1][0] == pytest.approx(21 * 96.485332)
    assert read(f"T (LJ units),U (ε)\n{ROWS}", temperatureUnit=reduced.temperature(1))[0][0] == pytest.approx(
        12027.2355
    )
    with pytest.warns(UserWarning, match="not understood") as caught:
        read(f"T,U (therms)\n{ROWS}", 3 * KJ)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("name", ["U (furlongs)", "U/therm", "U in foe", "U (kJ/2 mol)", "U (Smith 2019)", "U (RT)"])
def test_name_that_may_hold_an_unknown_unit_warns(read, name):
    with pytest.warns(UserWarning, match="line 1: .*not understood"):
        np.testing.assert_array_equal(read(f"T,{name}\n{ROWS}"), read(ROWS))


@pytest.mark.parametrize(
    "comment",
    ["converted from eV", "Energies in kcal/mol were multiplied by 4.184", "Set at ambient temperature (°C) by hand"],
)
def test_passing_mention_of_a_unit_warns(read, comment):
    with pytest.warns(UserWarning, match="line 1: .*(another unit|not an absolute)"):
        np.testing.assert_array_equal(read(f"# {comment}\n{ROWS}"), read(ROWS))


FREE_TEXT = [
    "Internal energy of RDX (J. Chem. Phys. 144, 104501)",
    "Internal energy (F. Smith, 2019)",
    "Heated from room temperature (RT) upwards",
    "Energy from DFT (Rydberg states left out)",
    "Energy of RDX, Smith et al.",
    "Energie interne (J. Dupont)",
    "Copyright (C) 2020, A. Einstein",
    "Activation energy (kcal/mol): 47",
    "Melting temperature in Celsius: 204",
    "Cutoff distance (Angstrom): 12",
    "Joule heating (Kelvin probe)",
    "Data set 2 (N = 1000)",
    "Distance dependent potential",
    "Standard error included",
    "Converted from units real",
    "Total energy from DFT",
    "DPD energy",
]


@pytest.mark.parametrize("text", FREE_TEXT)
def test_free_text_changes_no_energy_table(read, text):
    commented = [f"# {text}\n{ROWS}", f"# {text}\nT,U\n{ROWS}", f"{text}\nT,U\n{ROWS}", f"{ROWS[:-1]} # {text}"]
    spaced = [f"# {text}\n100 1\n200 2\n300 4", f"# {text}\nKEY\nN 3\n\n1 100 1\n2 200 2\n3 300 4"]
    for content in commented + spaced:
        np.testing.assert_array_equal(read(content), [[100, 200, 300], [1, 2, 4]])


@pytest.mark.parametrize("text", FREE_TEXT)
@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.parametrize("separator", " ,")
def test_free_text_changes_no_pair_table(tmp_path, text, width, separator):
    r = np.linspace(0.1, 1, 10)
    columns = [r, (1 - r) ** 2, 2 * (1 - r)][:width]
    np.savetxt(tmp_path / "table", np.transpose(columns), delimiter=separator, header=text)
    found = readPairTable(tmp_path / "table", energyUnit=KJ, lengthUnit=unit.nanometer)
    np.testing.assert_array_equal(found[:width], columns)


@pytest.mark.parametrize("title", ["Energy table", "Room temperature", "Internal energy, temperature dependence"])
def test_title_does_not_swap_the_columns(read, title):
    with pytest.warns(UserWarning, match="line 1: .*taken as a title"):
        np.testing.assert_array_equal(read(f"# {title}\n{ROWS.replace(',', ' ')}"), read(ROWS))


def test_units_tag_of_a_lammps_table(read):
    content = "# DATE: 2024-01-01 UNITS: real\nKEY\nN 2\n\n1 100 1\n2 200 2\n"
    assert read(content, KCAL)[1][0] == pytest.approx(4.184)
    with pytest.raises(ValueError, match=r"line 1: .*another unit"):
        read(content, EV)


PHASES = "phase,T,U\nsolid,100,1\nliquid,300,4\ngas,500,9\n"


@pytest.mark.parametrize(
    "content",
    [
        *(
            PHASES + f"{label},900,14\n"
            for label in ("Total", "TOTAL:", "Sum", "Grand Total", "**Total**", "Summe", "合计", "Σ")
        ),
        PHASES + ",,\nMean,300,4.67\nMax,500,9\nStd dev,200,4\n",
        PHASES.replace("gas", "Subtotal,400,5\ngas"),
        "T,U,note\n100,1\n300,4\n500,9\n900,14,total\n",
        "T,U\n100,1\n300,4\n500,9\nTotal,14\n",
        "100 1\n300 4\n500 9\n900 14 # sum\n",
        "100 1\n300 4\n500 9\n900 14 # sum of the rows above\n",
        "100 1\n300 4\n500 9\nTotal 900 14\n",
    ],
)
def test_labelled_summary_is_left_out(read, content):
    with pytest.warns(UserWarning, match="summary of other rows"):
        np.testing.assert_array_equal(read(content), [[100, 300, 500], [1, 4, 9]])


@pytest.mark.parametrize(
    "content",
    [
        PHASES + ",900,14\n",
        PHASES + "Yhteensä,900,14\n",
        "100,1\n300,4\n500,9\n\n900,14",
        "900,14\n500,9\n300,4\n100,1",
    ],
)
def test_unlabelled_sums_are_refused(read, content):
    with pytest.raises(ValueError, match="holds the sums"):
        read(content)


@pytest.mark.parametrize(
    "content", ["100,1\n200,2\n300,3\n", "a,T,U\nmin,1,1\nmid,2,3\nmax,4,5", "a,T,U\nmean,1,1\nmean,2,3\nmean,4,5"]
)
def test_data_that_resemble_a_summary_are_kept(read, content):
    assert len(read(content)[0]) == 3


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("T;U\n300;1.250\n400;2.500\n", {}, "line 2: the point .* decimals or thousands"),
        ("T,U\n300,1,250\n400,2,500\n", {"columns": (0, 1)}, "line 2: .*a comma may be part of a number"),
        ("T,U\n100.5-200,1\n300,2\n400,3\n", {}, "line 2: the temperature '100.5-200'"),
    ],
)
def test_number_that_reads_two_ways_is_refused(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)
