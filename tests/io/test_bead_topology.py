"""The Topology of plain beads."""

import itertools

import mdtraj
import numpy as np
import pytest
from openmm import Vec3, app, unit

from openmm_dpde import createBeadTopology

CUBE = 4 * np.eye(3)


@pytest.mark.parametrize("box", [4, 40 * unit.angstrom, (4, 4, 4), CUBE, [Vec3(*row) * unit.nanometer for row in CUBE]])
def test_every_form_of_box(box):
    vectors = createBeadTopology(2, box).getPeriodicBoxVectors()
    np.testing.assert_allclose(vectors.value_in_unit(unit.nanometer), CUBE)


def test_names_and_bonds_reach_mdtraj_through_a_pdb_file(tmp_path):
    topology = createBeadTopology(3, 4, names=["HEAD", "T", 7], bonds=np.array([[0, 1]]))
    app.PDBFile.writeFile(topology, np.eye(3) * unit.nanometer, str(tmp_path / "beads.pdb"))
    loaded = mdtraj.load(tmp_path / "beads.pdb").topology
    assert [atom.name for atom in loaded.atoms] == ["HEAD", "T", "7"]
    assert [(a.index, b.index) for a, b in loaded.bonds] == [(0, 1)]
    assert createBeadTopology(1).getPeriodicBoxVectors() is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"numBeads": 0}, "positive integer"),
        ({"numBeads": 2**31 - 1}, "at most 100,000,000"),
        ({"names": itertools.cycle("AB")}, "more than 2 names for 2 beads"),
        ({"names": ["A"]}, "1 names for 2 beads"),
        ({"boxVectors": (1, 2)}, "three vectors"),
        ({"boxVectors": -1}, "must be positive"),
        ({"bonds": [(0, -1)]}, "from 0 to 1"),
        ({"bonds": [(1, 1)]}, "two different"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        createBeadTopology(**{"numBeads": 2, **options})
