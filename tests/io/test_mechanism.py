"""ReactiveEOS.fromLammpsFiles."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from systems import KB, bare, fluid

from openmm_dpde import ReactiveEOS

DATA = Path(__file__).parents[1] / "data"
FILES = KINETICS, TABLE, THERMO = "kinetics.rx", "enthalpies.rx", "thermo.rx"
AMOUNTS = {"fuel": 0.5, "ash": 1.25, "gas": 0.75, "soot": 0.25, "argon": 2}
#: Length, time, temperature and energy in OpenMM's units.
STYLES = {"metal": (0.1, 1, 1, 96.48533212), "real": (0.1, 0.001, 1, 4.184), "lj": (1, 1, 1 / KB, 1)}


@pytest.fixture(autouse=True)
def besideTheFiles(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in FILES:
        shutil.copy(DATA / name, name)


def read(units="metal", **options):
    return ReactiveEOS.fromLammpsFiles(*FILES, units, **options)


def edit(name, old, new):
    text = Path(name).read_text()
    assert text.count(old) == 1
    Path(name).write_text(text.replace(old, new))


def totalEnergy(eos, kelvins):
    formation = sum(AMOUNTS[species.name] * bare(species.formationEnergy) for species in eos.species)
    return bare(eos.energy(kelvins, composition=AMOUNTS)) + formation


def test_energy_has_heats_and_corrections():
    enthalpy = 0.5 * 0.8 + 1.25 * 0.16 + 0.75 * 0.1375 + 0.25 * 0.225 + 2 * 0.1
    heat = 0.5 * 1.5 + 1.25 * 0.375 - 0.75 * 0.75 + 0.25 * 0.125
    corrections = 1.25 * (0.02 + 1e-4 * 700) + 0.25 * (-0.01 - 5e-5 * 700) + (0.03 + 0.05) / 2 * (1.25 + 0.75)
    expected = 96.48533212 * (enthalpy + heat + corrections) - (4.75 + 1.5) * KB * 700
    assert totalEnergy(read(), 700) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("units", STYLES)
def test_units(units):
    length, time, temperature, energy = STYLES[units]
    Path(TABLE).write_text("KEY\nN 2 gas fuel soot ash argon\n\n1 1 3 3 3 3 3\n2 2 9 9 9 9 9\n")
    eos = read(units)
    assert [species.name for species in eos.species] == ["fuel", "ash", "gas", "soot", "argon"]
    assert bare(eos.species[0].formationEnergy) == pytest.approx((1.5 - 3) * energy)
    assert bare(eos.heatCapacityAt(300)) == pytest.approx(6 * energy / temperature - 2.5 * KB)
    first, second, third = eos.reactions
    assert (first.products, second.reactants) == ({"ash": 2, "gas": 0.5}, {"ash": 2, "gas": 0.5})
    assert (third.reactants, eos.particleVolume) == ({"soot": 1}, None)
    assert bare(first.prefactor) == pytest.approx(40 / time)
    assert bare(second.prefactor) == pytest.approx(3e4 * length**4.5 / time / temperature**0.5)
    assert (bare(second.activationEnergy), second.temperatureExponent) == pytest.approx((0.125 * energy, 0.5))


def test_other_spellings_give_the_same():
    expected = read()
    edit(THERMO, "fuel    1.5", "fuel\n\n1.5D0")
    edit(KINETICS, "1.0 fuel = 2.0 ash", "\t1 fuel  =\t2. ash")
    edit(TABLE, "MIXTURE", "OTHER\nN 2 a\n\n1 0 0\n2 1 1\n\nMIXTURE")
    for name in FILES:
        Path(name).write_text(Path(name).read_text(), "utf-16", newline="\r\n")
    assert read(keyword="MIXTURE") == expected
    with pytest.raises(ValueError, match="keyword= with one of: OTHER, MIXTURE"):
        read()


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (KINETICS, "2.0 ash", "2.0 hash", r"line 3: the species 'hash' is not among those of enthalpies.rx, line 4"),
        (KINETICS, "fuel =", "fuel ->", r"line 3: found '->'. Write '='"),
        (KINETICS, "fuel = 2.0", "fuel=2.0", r"line 3: .* has 0 '='"),
        (KINETICS, "2.0 ash +", "2.0 ash =", r"line 3: .* has 2 '='"),
        (KINETICS, "1.0 fuel", "fuel", r"line 3: expected a coefficient but found 'fuel'"),
        (KINETICS, "1.0 fuel", "", r"line 3: a coefficient and a species are missing"),
        (KINETICS, "1.0 fuel", "1.0 fuel +", r"line 3: a coefficient and a species are missing"),
        (KINETICS, "1.0 fuel", "-1.0 fuel", r"line 3: the coefficient -1.0 is negative"),
        (KINETICS, "1.0 fuel", "0.0 fuel", r"line 3: The reaction has no reactants"),
        (KINETICS, "1.0 fuel", "1,0 fuel", r"line 3: the coefficient '1,0' .* decimal point"),
        (KINETICS, "1.0 ash + 1.0", "1.0 ash 1.0", r"line 4: expected '\+' or '=' but found '1.0'"),
        (KINETICS, "= 1.0 soot", "= 1.0", r"line 4: no species follows the number 1.0"),
        (KINETICS, "0.0  0.25", "0.25", r"line 3: the products must be followed by three numbers"),
        (KINETICS, "40.0", "-40.0", r"line 3: the prefactor -40.0 is negative"),
        (KINETICS, "40.0", "nan", r"line 3: the prefactor 'nan' is not a finite number"),
        (KINETICS, "# A made-up", "# UNITS: real\n#", r"line 1: .* another unit than units='metal'"),
        (TABLE, "ash argon", "ash argon xenon", r"line 4: the species 'xenon' is in no equation of kinetics.rx"),
        (TABLE, "ash argon", "ash argon ash", r"line 6: expected 8 values"),
        (TABLE, " gas fuel soot ash argon", "", r"line 4: no species follow the count"),
        (TABLE, "0.10", "0.04", r"line 8: the enthalpy of argon must rise by more than kB"),
        (THERMO, "fuel", "Fuel", r"line 3: the species 'Fuel' is unknown, and fuel has no line"),
        (THERMO, "1.0e-4  0.03", "1.0e-4", r"line 4: 'ash' is followed by 3 values"),
        (THERMO, "fuel    1.5", "fuel", r"line 3: 'fuel' is followed by 5 values"),
        (THERMO, "1.5", "high", r"line 3: the heat of formation 'high'"),
    ],
)
def test_faults_get_file_line_and_cause(name, old, new, message):
    edit(name, old, new)
    with pytest.raises(ValueError, match=f"{name}, {message}"):
        read()


def test_swapped_files_and_unknown_units_are_refused():
    with pytest.raises(ValueError, match=r"thermo\.rx: .* second"):
        ReactiveEOS.fromLammpsFiles(KINETICS, THERMO, TABLE, "metal")
    with pytest.raises(ValueError, match="units must be"):
        read("si")


def test_missing_and_repeated_heats_warn():
    before = totalEnergy(read(), 500)
    edit(THERMO, "fuel    1.5", "")
    with pytest.warns(UserWarning, match="no line for fuel"):
        assert totalEnergy(read(), 500) == pytest.approx(before - 0.5 * 1.5 * 96.48533212)
    edit(THERMO, "argon", "fuel 7\nfuel 1.5\nargon")
    with pytest.warns(UserWarning, match="line 8: 'fuel' is also on line 7"):
        assert totalEnergy(read(), 500) == pytest.approx(before)


def test_energy_and_rates_are_those_of_lammps(reference):
    pytest.importorskip("mpi4py.MPI")
    lammps = pytest.importorskip("lammps").lammps
    settings = "\n".join(f"set atom * d_{name} {amount}" for name, amount in AMOUNTS.items())
    with lammps(cmdargs=["-screen", "none", "-log", "none", "-nocite"]) as run:
        run.commands_string(f"""
            units metal
            atom_style dpd
            lattice sc 15
            region box block 0 2 0 2 0 2
            create_box 1 box
            create_atoms 1 box
            mass 1 1
            fix 0 all rx {KINETICS} none dense lammps_rk4 1
            {settings}
            set atom * dpd/theta 700
            comm_modify vel yes
            pair_style dpd/fdt/energy 10 1
            pair_coeff * * 0 0 0
            fix 1 all shardlow
            fix 2 all nve
            fix 3 all eos/table/rx linear {TABLE} 4 MIXTURE {THERMO}
            compute sums all dpd
            thermo_style custom step c_sums[1] c_sums[2] c_sums[3]
            timestep 1e-5
            run 1
        """)
        energy = sum(run.last_thermo()[f"c_sums[{i}]"] for i in (1, 2, 3)) / 8 * 96.48533212
        changes = {name: run.numpy.extract_atom(f"d_{name}")[0] - amount for name, amount in AMOUNTS.items()}
        kelvins = float(run.numpy.extract_atom("dpdTheta")[0])
    assert totalEnergy(read(), 700) == pytest.approx(energy, rel=1e-5)  # LAMMPS's kB has six digits
    context = fluid(8, read(), density=1 / 1.5**3, sigma=0, kappa=0, stepSize=1e-5).start(reference)
    integrator = context.getIntegrator()
    integrator.setCompositions(AMOUNTS)
    integrator.setInternalTemperatures(700)
    integrator.step(1)
    found = {name: amounts[0] - AMOUNTS[name] for name, amounts in integrator.getCompositions().items()}
    assert found == pytest.approx(changes, rel=1e-3, abs=1e-14)
    np.testing.assert_allclose(bare(integrator.getInternalTemperatures()) - 700, kelvins - 700, rtol=1e-3)
