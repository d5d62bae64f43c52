"""LocalDensityForce, against a sum in NumPy with the kernels' published normalizations."""

import copy
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openmm import OpenMMException, XmlSerializer, unit
from pair_forces import CUBE, TRICLINIC, assertAgree, createContext, evaluate, separations, withParticles
from systems import bare, createIntegrator, thermalize

from openmm_dpde import LocalDensityForce

N, H = 150, 1.4
Polynomial = np.polynomial.Polynomial
FALL = Polynomial([1, -1])
KERNELS = {
    ("lucy", 3): 105 / (16 * np.pi) * Polynomial([1, 3]) * FALL**3,
    ("quadratic", 3): 15 / (2 * np.pi) * FALL**2,
    ("(2 + 3*x)*(1 - x)^4", 3): 84 / (5 * np.pi) * Polynomial([1, 1.5]) * FALL**4,
    ("lucy", 2): 5 / np.pi * Polynomial([1, 3]) * FALL**3,
    ("quadratic", 2): 6 / np.pi * FALL**2,
}
SQUARE = (lambda rho: rho**2, lambda rho: 2 * rho)


def scatter(box=CUBE, dimensions=3):
    return np.random.default_rng(2).random((N, 3)) @ box * [1, 1, dimensions == 3]


def expectedFrom(positions, box, embedding=SQUARE, kernel="lucy", dimensions=3, h=H):
    """Energy, forces and densities."""
    shape, (deltas, r) = KERNELS[kernel, dimensions] / h**dimensions, separations(positions, box)
    x = np.minimum(r / h, 1)
    rho = np.where(x < 1, shape(x), 0).sum(axis=1)
    slopes = embedding[1](rho)
    strengths = -(slopes[:, None] + slopes) * np.where(x < 1, shape.deriv()(x), 0) / (h * r)
    return embedding[0](rho).sum(), (strengths[..., None] * deltas).sum(axis=1), rho


def check(platform, force, context, expected):
    assertAgree(evaluate(context), expected, platform)
    assert_allclose(bare(force.getDensities(context)), expected[2], atol=1e-5 * expected[2].max())


def test_every_variant_has_the_energy_of_each_type(platform):
    force = withParticles(LocalDensityForce("rho^2", H), N, (0, 5, -3))
    densities = np.linspace(0, 5, 11)
    force.setTypeEnergy(5, (densities / unit.nanometer**3, densities**3 - densities))
    force.setTypeEnergy(-3, "log(1 + rho)")
    kind = np.arange(N) % 3
    embedding = (
        lambda rho: np.choose(kind, [rho**2, rho**3 - rho, np.log1p(rho)]),
        lambda rho: np.choose(kind, [2 * rho, 3 * rho**2 - 1, 1 / (1 + rho)]),
    )
    context = createContext(platform, [force], scatter(TRICLINIC), TRICLINIC)
    check(platform, force, context, expectedFrom(scatter(TRICLINIC), TRICLINIC, embedding))


@pytest.mark.parametrize(("kernel", "dimensions"), KERNELS)
def test_kernels_are_normalized(eachPlatform, kernel, dimensions):
    force = withParticles(LocalDensityForce("rho^2", H, kernel, numDimensions=dimensions), N)
    positions, box = scatter(CUBE, dimensions), CUBE if dimensions == 3 else np.diag([5.2, 5.2, 0.1])
    context = createContext(eachPlatform, [force], positions, box)
    check(eachPlatform, force, context, expectedFrom(positions, box, SQUARE, kernel, dimensions))
    assert force.getDensities(context).unit == unit.nanometer**-dimensions


def test_a_square_root_is_finite_for_a_lone_particle_in_an_open_box(eachPlatform):
    force, positions = withParticles(LocalDensityForce("1 - sqrt(rho)", H), N), scatter() * 0.7
    force.setUsesPeriodicBoundaryConditions(False)
    positions[0] = 50
    embedding = lambda rho: 1 - np.sqrt(rho), lambda rho: -0.5 / np.sqrt(rho + 1e-99)
    check(
        eachPlatform, force, createContext(eachPlatform, [force], positions), expectedFrom(positions, None, embedding)
    )


@pytest.mark.parametrize("energy", ["table", "expression"])
def test_a_density_past_the_table_names_the_particle(eachPlatform, energy):
    second, highest = np.sort(rho := expectedFrom(scatter(), CUBE)[2])[-2:]
    last = (second + highest) / 2
    source = ([0, last / 2, last], [0, 1, 4]) if energy == "table" else f"-log({last} - rho)"
    context = createContext(eachPlatform, [withParticles(LocalDensityForce(source, H), N)], scatter())
    with pytest.raises(OpenMMException, match=rf"density of particle {rho.argmax()} is {str(highest)[:3]}.*Extend"):
        evaluate(context)
    context.setPositions(np.indices((5, 5, 6)).reshape(3, -1).T * [1.04, 1.04, 0.86])
    assert np.isfinite(evaluate(context)[0])


def test_an_update_changes_energy_and_cutoff(eachPlatform):
    force = withParticles(LocalDensityForce("rho", 1), N)
    context = createContext(eachPlatform, [force], scatter())
    evaluate(context)
    force.setEnergy("rho^2")
    force.setCutoff(14 * unit.angstrom)
    force.updateParametersInContext(context)
    check(eachPlatform, force, context, expectedFrom(scatter(), CUBE))


def test_its_virial_is_the_energys_change_under_a_strain(eachPlatform):
    force = withParticles(LocalDensityForce("rho^2", H), N)
    context = createContext(eachPlatform, [force], scatter())
    found = force._cpp.sumTerms(int(context.this)).sum(axis=0)[:3]
    for axis, virial in enumerate(found):
        less, more = (expectedFrom(scatter() * s, CUBE * s)[0] for s in 1 + np.outer([-1e-6, 1e-6], np.eye(3)[axis]))
        assert virial == pytest.approx((less - more) / 2e-6, rel=1e-4)


def test_a_lammps_table_is_scaled_as_multi_lucy_does(reference, tmp_path):
    rho = np.linspace(0, 0.02, 50)  # in 1/angstrom^3
    rows = "".join(f"{i + 1} {x} {3 * x**2} {6 * x}\n" for i, x in enumerate(rho))
    (tmp_path / "table").write_text(f"LUCY\nN 50\n\n{rows}")
    force = LocalDensityForce.fromLammpsTable(
        tmp_path / "table", 14 * unit.angstrom, energyUnit=unit.kilocalorie_per_mole, lengthUnit=unit.angstrom
    )
    scale = 4.184 * np.pi * 14**4 / 84 * 3e-6
    embedding = lambda rho: scale * rho**2, lambda rho: 2 * scale * rho
    expected = expectedFrom(scatter(), CUBE, embedding, "(2 + 3*x)*(1 - x)^4")
    check(reference, force, createContext(reference, [withParticles(force, N)], scatter()), expected)


def storedForce():
    force = withParticles(LocalDensityForce("rho^2", 0.8, "(1 - x)^3", numDimensions=2), 3, (0, 1, 2))
    force.setTypeEnergy(1, ([0, 50, 100], [0, 1, 4]))
    force.setTypeEnergy(2, "-rho")
    return force


def test_copies_and_the_stored_file_are_exact():
    stored = XmlSerializer.deserialize((Path(__file__).parents[1] / "data/density_force_v1.xml").read_text())
    positions = [[0, 0, 0], [0.3, 0, 0], [0, 0.4, 0]]
    expected = evaluate(createContext(None, [storedForce()], positions))
    for twin in map(
        LocalDensityForce.cast, [stored, pickle.loads(pickle.dumps(storedForce())), copy.copy(storedForce())]
    ):
        assert (twin.getKernel(), twin.getNumDimensions(), bare(twin.getCutoff())) == ("(1 - x)^3", 2, 0.8)
        assert [twin.getEnergy(), twin.getTypeEnergy(2), twin.getTypeEnergy(9)] == ["rho^2", "-rho", "rho^2"]
        assert_array_equal([bare(column) for column in twin.getTypeEnergy(1)], [[0, 50, 100], [0, 1, 4]])
        assert_array_equal(evaluate(createContext(None, [twin], positions))[1], expected[1])


def test_doubtful_input_warns(reference):
    with pytest.warns(UserWarning, match="is 0.368 at x = 1"):
        LocalDensityForce("rho", 1, "exp(-x^2)")
    with pytest.warns(UserWarning, match="near rho = 3"):
        LocalDensityForce("abs(rho - 3)", 1)
    integrator = createIntegrator(dimensions=2)
    force = withParticles(LocalDensityForce("rho^2", H), N)
    thermalize(_context := createContext(reference, [force], scatter(CUBE, 2), CUBE, integrator))
    with pytest.warns(UserWarning, match="numDimensions=2") as given:
        integrator.step(3)
    assert len(given) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["r^2", 1], "unknown name r. Its variable is rho"),
        (["sqrt(rho - 1)", 1], "nan at rho = .*from a density of 0 on"),
        ([3.5, 1], "energy is 3.5"),
        ([([0, 1], [0, 1, 2]), 1], "3 energies for 2 densities"),
        (["rho", -1], "cutoff is -1"),
        (["rho", 1, "Lucy"], "kernel is 'Lucy'"),
        (["rho", 1, "x - 1"], "no positive integral"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(OpenMMException, match=message):
        LocalDensityForce(*arguments)
