"""Data files of each atom style, and the files that we write."""

import pickle
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import openmm
import pytest
from openmm import unit

import openmm_dpde as dpde

pytestmark = pytest.mark.filterwarnings("error")

KB = 0.00831446262
COLUMNS = {
    "atomic": "{type}",
    "charge": "{type} {q}",
    **dict.fromkeys(("bond", "angle", "molecular"), "{molecule} {type}"),
    "full": "{molecule} {type} {q}",
    "dpd": "{type} {theta}",
    "edpd": "{type} {theta} 50",
    "mdpd": "{type} 3.5",
}
# id, molecule, type, charge, θ and x
ATOMS = [(30, 2, 1, -0.5, 310, 3), (4, 1, 2, 0.5, 320, 1), (10, 1, 1, 0, 330, 2)]
BONDS = "2 bonds\n2 bond types\n", "Bond Type Labels\n\n1 A-A\n2 A-B\n\nBonds\n\n1 A-B 4 10\n2 1 30 10\n\n"
ANGLES = "1 angles\n3 angle types\n", "Angles\n\n1 3 4 10 30\n\n"


def dataFile(style, comment="", *parts, images=""):
    row = "{id} " + COLUMNS[style] + " {x} 1 2" + images + "\n"
    names = ("id", "molecule", "type", "q", "theta", "x")
    atoms = "".join(row.format(**dict(zip(names, atom, strict=True))) for atom in ATOMS)
    box = "".join(f"0 9 {axis}lo {axis}hi\n" for axis in "xyz")
    counts, sections = ("".join(part[i] for part in parts) for i in (0, 1))
    return (
        f"Title\n\n3 atoms\n2 atom types\n{counts}{box}\nMasses\n\n1 10\n2 20\n\nAtoms{comment}\n\n{atoms}\n{sections}"
    )


@pytest.fixture
def read(tmp_path):
    def run(content, units="real", **options):
        (tmp_path / "data").write_text(content)
        return dpde.readLammpsData(tmp_path / "data", units, **options)

    return run


def bare(quantity):
    return None if quantity is None else np.array(quantity.value_in_unit_system(unit.md_unit_system)).tolist()


@pytest.mark.parametrize("style", COLUMNS)
def test_each_style_by_argument_or_comment(read, style):
    columns = COLUMNS[style]
    for data, shift in (
        (read(dataFile(style), atomStyle=style), 0),
        (read(dataFile(style, f" # {style}/kk", images=" 1 0 0")), 0.9),
    ):
        assert (data.ids.tolist(), data.types.tolist(), bare(data.masses)) == ([4, 10, 30], [2, 1, 1], [20, 10, 10])
        np.testing.assert_allclose(bare(data.positions), [[x + shift, 0.1, 0.2] for x in (0.1, 0.2, 0.3)])
        assert bare(data.charges) == ([0.5, 0, -0.5] if "{q}" in columns else None)
        assert bare(data.internalTemperatures) == ([320, 330, 310] if "theta" in columns else None)
        assert np.array(data.molecules).tolist() == ([1, 1, 2] if "molecule" in columns else None)
        assert (data.heatCapacities is None) == (style != "edpd")
        assert (data.bonds.shape, data.angles.shape) == ((0, 2), (0, 3))


def test_heat_capacities_in_reduced_units(read):
    assert bare(read(dataFile("edpd", " # edpd"), "lj").heatCapacities) == pytest.approx([50 * KB] * 3)


def test_bonds_and_angles_are_indices(read):
    data = pickle.loads(pickle.dumps(read(dataFile("full", " # full", BONDS, ANGLES))))
    assert (data.bonds.tolist(), data.bondTypes.tolist()) == ([[0, 1], [2, 1]], [2, 1])
    assert (data.angles.tolist(), data.angleTypes.tolist()) == ([[0, 1, 2]], [3])
    assert dpde.createBeadTopology(3, bonds=data.bonds).getNumBonds() == 2
    with pytest.warns(UserWarning, match="'Dihedrals' is not read"):
        read(dataFile("full", " # full", BONDS, ("1 dihedrals\n1 dihedral types\n", "Dihedrals\n\n1 1 4 10 30 4\n")))


def test_pickle_of_the_first_release():
    data = pickle.loads((Path(__file__).parents[1] / "data" / "lammps_data_v1.pickle").read_bytes())
    assert (data.types.tolist(), bare(data.internalTemperatures)[1]) == ([1, 1, 1, 2, 2], 450.5)
    assert (data.bonds.shape, data.angleTypes.shape, data.charges) == ((0, 2), (0,), None)
    assert (data.compositions, data.originalTypes) == ({}, None)


FULL = dataFile("full", " # full", BONDS, ANGLES)
REFUSED = [
    (dataFile("charge"), {}, "may be of atom_style charge, bond"),
    (dataFile("charge").replace("-0.5", "0"), {}, "may be of atom_style charge, bond"),
    (dataFile("bond", "", BONDS), {}, "may be of atom_style charge, bond"),
    (dataFile("bond", "", ("0 bonds\n1 bond types\n", "")), {}, "may be of atom_style charge, bond"),
    (dataFile("bond").replace("30 2", "30 7"), {}, "may be of atom_style charge, bond"),
    (dataFile("full"), {}, "may be of atom_style full, edpd"),
    (dataFile("atomic", images=" 0 0 0"), {}, "may be of atom_style atomic"),
    (dataFile("full", images=" 0 0 0 0 0"), {}, "of no atom_style that can be read"),
    (dataFile("full", " # sphere"), {"atomStyle": "full"}, "of atom_style sphere"),
    (dataFile("charge", " # charge"), {"atomStyle": "dpd"}, "of atom_style charge, but atomStyle='dpd'"),
    (dataFile("dpd"), {"atomStyle": "sphere"}, "atomStyle must be one of"),
    (dataFile("bond", " # bond", BONDS, ANGLES), {}, "atom_style bond has no header line 'angles'"),
    (FULL.replace("1 30 10", "1 31 10"), {}, "line 32: no atom has the id 31"),
    (FULL.replace("1 30 10", "1 10 10"), {}, "line 32: the bond 2 has one atom twice"),
    (FULL.replace("1 30 10", "3 30 10"), {}, "line 32: the type 3 is not one of the header's bond types"),
    (FULL.replace("2 bonds", "3 bonds"), {}, "2 rows, but line 5 announces 3 bonds"),
    (FULL.replace("2 bonds", "0 bonds"), {}, "announces no bonds"),
    (FULL.partition("Angles")[0], {}, "line 7: .*no Angles section"),
    (FULL.replace("30 2 1", "30 2.5 1"), {}, "the molecule 2.5"),
]


@pytest.mark.parametrize(("content", "options", "message"), REFUSED, ids=[case[2] for case in REFUSED])
def test_other_style_or_broken_topology_is_refused(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("style", "units"), [("molecular", "real"), ("mdpd", "metal"), ("dpd", "lj"), ("atomic", "lj")]
)
def test_unnamed_style_that_is_in_doubt_warns(read, style, units):
    with pytest.warns(UserWarning, match="atom_style.*Pass atomStyle="):
        read(dataFile(style), units)


def test_unnamed_dpd_is_read_as_before(read):
    assert bare(read(dataFile("dpd")).internalTemperatures) == [320, 330, 310]


POSITIONS = np.random.default_rng(1).uniform(-6, 9, (6, 3))
VELOCITIES = np.random.default_rng(2).normal(size=(6, 3))
THETAS = np.linspace(100, 600, 6)
BOX = np.array([[3, 0, 0], [1, 4, 0], [-1.2, 0.5, 5]])


def createContext(masses=(2,) * 6, types=(0,) * 6, periodic=True, dimensions=3, system=None):
    system = system or openmm.System()
    system.setDefaultPeriodicBoxVectors(*BOX)
    integrator = dpde.DPDEIntegrator(dpde.ClassicalEOS(0.1), 3, 100, 1, 0.01)
    integrator.setUsesPeriodicBoundaryConditions(periodic)
    integrator.setNumDimensions(dimensions)
    for mass, kind in zip(masses, types, strict=True):
        integrator.setParticleType(system.addParticle(mass), kind)
    context = openmm.Context(system, integrator, openmm.Platform.getPlatformByName("Reference"))
    context.setPositions(POSITIONS * [1, 1, dimensions - 2])
    context.setVelocities(VELOCITIES * [1, 1, dimensions - 2] * np.sign(masses)[:, None])
    if system.getNumConstraints():
        integrator.setInternalEnergiesToTemperature(300)
    else:
        integrator.setInternalEnergies(0.1 * THETAS)
    return context


def writeAndRead(folder, context, units="real"):
    dpde.writeLammpsData(folder / "out.data", context, units)
    return dpde.readLammpsData(folder / "out.data", units)


@pytest.mark.parametrize("units", ["metal", "real", "lj"])
def test_round_trip(tmp_path, units):
    data = writeAndRead(tmp_path, createContext(), units)
    found = data.positions, data.velocities, data.internalTemperatures, data.boxVectors
    for values, expected in zip(found, (POSITIONS, VELOCITIES, THETAS, BOX), strict=True):
        np.testing.assert_allclose(bare(values), expected, atol=1e-13)
    with pytest.raises(ValueError, match=f"in {units} units"):
        dpde.readLammpsData(tmp_path / "out.data", "metal" if units == "real" else "real")


@pytest.mark.parametrize(
    ("masses", "types", "expected"),
    [
        ([5, 5, 2, 2, 2, 2], [0, 0, 1, 1, 1, 1], [1, 1, 2, 2, 2, 2]),
        ([5, 5, 2, 2, 2, 2], [3, 3, 1, 1, 1, 1], [3, 3, 1, 1, 1, 1]),
        ([5, 2, 5, 7, 2, 2], [0, 0, 0, 0, 1, 1], [1, 3, 1, 4, 2, 2]),
        ([5, 5, 2, 2, 7, 3], [-1, -1, 0, 0, 4, -1], [1, 1, 2, 2, 3, 4]),
        ([5, 5, 2, 2, 2, 2], [-1] * 6, [1, 1, 2, 2, 2, 2]),
        ([5, 5, 2, 2, 1, 1], [2**31 - 1, 2**31 - 1, 7, 7, -(2**31), 7], [3, 3, 2, 2, 1, 4]),
        ([5, 5, 2, 2, 2, 2], [10**6, 10**6, 1, 1, 1, 1], [2, 2, 1, 1, 1, 1]),
    ],
)
def test_each_type_has_one_mass(tmp_path, masses, types, expected):
    data = writeAndRead(tmp_path, createContext(masses, types))
    assert (data.types.tolist(), bare(data.masses)) == (expected, masses)
    assert data.originalTypes.tolist() == types


def test_types_of_a_force_serve_if_the_integrator_has_none(tmp_path):
    def withForce():
        system, force = openmm.System(), dpde.SoftRepulsionForce(25, 1)
        for kind in (2, 1, 1, 2, 2, 1):
            force.addParticle(kind)
        system.addForce(force)
        return system

    assert writeAndRead(tmp_path, createContext(system=withForce())).types.tolist() == [2, 1, 1, 2, 2, 1]
    writeAndRead(tmp_path, createContext(types=[5, 3, 4, 5, 5, 3], system=withForce()))
    with pytest.warns(UserWarning, match="loses the types of the SoftRepulsionForce"):
        writeAndRead(tmp_path, createContext(types=[1, 1, 1, 2, 2, 2], system=withForce()))


def test_what_the_style_cannot_hold(tmp_path):
    with pytest.warns(UserWarning, match=r"walls \(its types \[2\]\)"):
        data = writeAndRead(tmp_path, createContext([1, 1, 1, 1, 0, 0]))
    assert (data.types.tolist(), bare(data.masses)) == ([1, 1, 1, 1, 2, 2], [1, 1, 1, 1, 0, 0])
    system = openmm.System()
    system.addConstraint(0, 1, 0.1)
    with pytest.raises(ValueError, match="constraints or virtual sites"):
        writeAndRead(tmp_path, createContext(system=system))
    with pytest.raises(ValueError, match="does not compress"):
        dpde.writeLammpsData(tmp_path / "out.gz", createContext(), "real")


@pytest.mark.parametrize(("periodic", "dimensions"), [(True, 3), (False, 3), (True, 2)])
def test_lammps_reads_what_we_write(tmp_path, periodic, dimensions):
    pytest.importorskip("lammps")
    masses = np.array([5, 5, 2, 2, 2, 7])
    dpde.writeLammpsData(
        tmp_path / "out.data",
        createContext(masses, [3, 3, -1, -1, -1, -1] if periodic else [3, 3, 1, 1, 1, 1], periodic, dimensions),
        "real",
    )
    script = f"""
        units real
        dimension {dimensions}
        boundary {"p p p" if periodic else "f f f"}
        atom_style dpd
        read_data out.data
        compute internal all dpd/atom
        dump out all custom 1 out.dump xu yu zu vx vy vz mass c_internal[4]
        dump_modify out sort id format float %.17g
        run 0
    """
    command = [Path(sysconfig.get_path("scripts")) / "lmp", "-log", "none", "-nocite"]
    subprocess.run(command, input=script, text=True, cwd=tmp_path, check=True)
    flat = [1, 1, dimensions - 2]
    expected = np.column_stack([10 * POSITIONS * flat, VELOCITIES * flat / 100, masses, THETAS])
    np.testing.assert_allclose(np.loadtxt(tmp_path / "out.dump", skiprows=9), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("style", "settings"), [("edpd", "set atom * edpd/temp 1.5 edpd/cv 70"), ("mdpd", "set atom * type 1")]
)
def test_mesoscale_styles_as_lammps_writes_them(tmp_path, style, settings):
    pytest.importorskip("lammps")
    script = f"""
        atom_style {style}
        region box block 0 5 0 5 0 5
        create_box 1 box
        mass 1 1
        create_atoms 1 single 1 2 3
        {settings}
        write_data out.data
    """
    command = [Path(sysconfig.get_path("scripts")) / "lmp", "-log", "none", "-nocite"]
    subprocess.run(command, input=script, text=True, cwd=tmp_path, check=True)
    data = dpde.readLammpsData(tmp_path / "out.data", "lj")
    assert bare(data.positions) == [[1, 2, 3]]
    if style == "edpd":
        assert bare(data.internalTemperatures) + bare(data.heatCapacities) == pytest.approx([1.5 / KB, 70 * KB])
