"""Rigid water and a solvated peptide with PME, and a polymer melt."""

import molecules
import numpy as np
import openmm
import oracle
import pytest
from estimates import assertMean, assertSameMean
from scipy import sparse
from systems import KB, bare, classical, getBox, getEnergies, getMasses, getPositions, getVelocities, standardFluid


class Box:
    """A Context of one of the molecular systems, and its beads as the constraints define them."""

    def __init__(self, name, platform):
        self.system, self.state = molecules.build(name)
        self.integrator = molecules.createIntegrator(0.002)
        self.context = platform.createContext(self.system, self.integrator)
        self.masses = getMasses(self.system)
        self.bonds, self.lengths = molecules.getConstraints(self.system)
        links = sparse.coo_matrix((self.lengths, self.bonds.T), shape=[len(self.masses)] * 2)
        labels = sparse.csgraph.connected_components(links, directed=False)[1]
        #: [bead, particle]: the particle's mass if it is a member
        self.members = (np.unique(labels[self.masses > 0])[:, None] == labels) * self.masses
        self.restart()

    def restart(self, stepSize=0.002, internalTemperature=300):
        self.context.setState(self.state)
        self.context.applyConstraints(1e-7)
        self.context.applyVelocityConstraints(1e-7)
        self.integrator.setStepSize(stepSize)
        self.integrator.setInternalEnergiesToTemperature(internalTemperature, 1)

    def across(self, values):
        return values[self.bonds[:, 0]] - values[self.bonds[:, 1]]


def checkFreedom(box):
    """A water has 6, a heavy atom 3 and each hydrogen on it 2. The centre of mass takes 3."""
    waters = np.isclose(box.members.sum(axis=1), 18.015, atol=0.005).sum()
    hydrogens = np.isclose(box.masses, 1, atol=0.01).sum() - 2 * waters
    freedom = 6 * waters + 3 * (len(box.members) - waters) + 2 * hydrogens - 3
    velocities = getVelocities(box.context)
    velocities -= np.average(velocities, axis=0, weights=box.masses)
    expected = (box.masses @ velocities**2).sum() / (freedom * KB)
    assert bare(box.integrator.computeSystemTemperature()) == pytest.approx(expected, rel=1e-10)


def checkSweep(box, platform):
    """A step with and without its sweep: the same energy, momentum and motion within each bead."""
    box.integrator.setIntegrationForceGroups(0)
    results = []
    for sigma in (0, molecules.SIGMA):
        box.restart()
        box.integrator.setSigma(sigma)
        box.integrator.step(1)
        results.append((getVelocities(box.context), getEnergies(box.context)))
    box.integrator.setIntegrationForceGroups(-1)
    (v0, e0), (v1, e1) = results
    work = (box.masses @ (v1**2 - v0**2)).sum() / 2
    assert abs(v1 - v0).mean() > 0.02
    assert abs(work + e1.sum() - e0.sum()) < platform.stateTolerance * e0.sum()
    assert abs(box.masses @ (v1 - v0)).max() < platform.stateTolerance * box.masses.sum()
    assert abs(box.across(v1 - v0)).max() < platform.stateTolerance
    assert np.flatnonzero(e1).tolist() == sorted(box.members.argmax(axis=1))


def checkHeating(box):
    """From rest the noise takes the sum of (sigma chi)^2 dt / (2 mu) out of the internal energies."""
    stepSize = 2e-5
    box.restart(stepSize)
    positions, masses, rates = getPositions(box.context), box.members.sum(axis=1), []
    i, j, r = oracle.findPairs(box.members @ positions / masses[:, None], getBox(box.context), molecules.CUTOFF)
    expected = ((molecules.SIGMA * (1 - r / molecules.CUTOFF)) ** 2 * (1 / masses[i] + 1 / masses[j])).sum() / 2
    for _ in range(80):
        box.context.setVelocities(np.zeros_like(positions))
        before = getEnergies(box.context).sum()
        box.integrator.step(1)
        rates.append((before - getEnergies(box.context).sum()) / stepSize)
    assertMean(rates, expected, resolution=0.1)


def checkConstraints(box):
    positions = getPositions(box.context)
    bonds = box.across(positions)
    np.testing.assert_allclose(np.linalg.norm(bonds, axis=1), box.lengths, rtol=2e-5)
    assert abs((bonds * box.across(getVelocities(box.context))).sum(axis=1) / box.lengths).max() < 1e-4
    box.context.computeVirtualSites()
    np.testing.assert_allclose(getPositions(box.context), positions, atol=1e-6)


def checkOrder(box):
    """Without pair steps, halving the step divides the error of a trajectory by 4. A first-order slip would give 2."""
    box.integrator.setSigma(0)
    ends = []
    for stepSize in (0.002, 0.001, 0.0005):
        box.restart(stepSize)
        box.integrator.step(round(0.012 / stepSize))
        ends.append([getPositions(box.context), getVelocities(box.context)])
    box.integrator.setSigma(molecules.SIGMA)
    coarse, fine = np.linalg.norm(np.diff(ends, axis=0)[:, :, box.masses > 0], axis=(2, 3))
    assert coarse / fine == pytest.approx([4, 4], rel=0.1)


def energyError(box, stepSize):
    """The root mean square change of the total energy over intervals of 12 fs."""
    box.restart(stepSize)
    energies = []
    for _ in range(16):
        box.integrator.step(round(0.012 / stepSize))
        energies.append(bare(box.integrator.computeTotalEnergy()))
    return np.sqrt(np.mean(np.diff(energies) ** 2))


@pytest.mark.parametrize("name", molecules.NAMES)
def test_steps_of_constrained_molecules(eachPlatform, name):
    box = Box(name, eachPlatform)
    checkFreedom(box)
    checkSweep(box, eachPlatform)
    checkHeating(box)
    checkOrder(box)
    coarse = energyError(box, 0.004 if name == "peptide" else 0.006)
    checkConstraints(box)
    # The cutoff and the mesh add an error that no step removes. studies/constrained_drift.py resolves the drift.
    assert energyError(box, 0.001) < coarse / 4


@pytest.mark.parametrize("name", molecules.NAMES)
def test_kinetic_and_internal_temperatures_meet(fastest, name):
    box = Box(name, fastest)
    box.restart(0.004, internalTemperature=600)
    box.integrator.setNumSubsteps(2)
    box.integrator.setSigma(3 * molecules.SIGMA)  # they then meet within a few tenths of a picosecond
    box.integrator.step(400)
    samples = []
    for _ in range(400):
        box.integrator.step(4)
        samples.append(
            [bare(box.integrator.computeSystemTemperature()), bare(box.integrator.computeInternalTemperature())]
        )
    kinetic, internal = np.transpose(samples)
    assert kinetic.mean() > 400
    # Verlet's velocities are too cold by (omega dt)^2 / 4, which is up to 2% for librations.
    assertSameMean(kinetic, internal, blocks=16, bias=0.01, resolution=0.12)
    checkConstraints(box)


def test_polymer_melt(eachPlatform):
    length, random = 12, np.random.default_rng(1)
    setup = standardFluid(eos=classical(10), sigma=7, kappa=10, stepSize=0.04)
    walks = np.cumsum(random.normal(0, 0.4, (16, length, 3)), axis=1)
    setup.positions = (setup.positions[::length, None] + walks).reshape(-1, 3)
    springs = openmm.HarmonicBondForce()
    for i in range(192):
        if i % length:
            springs.addBond(i - 1, i, 0, 4)
    setup.system.addForce(springs)
    integrator = setup.integrator
    integrator.setNumSubsteps(4)
    context = setup.start(eachPlatform)
    integrator.step(150)
    energy, samples = bare(integrator.computeTotalEnergy()), []
    for _ in range(500):
        integrator.step(1)
        state = context.getState(getPositions=True, getForces=True)
        x, f = (bare(a).reshape(-1, length, 3) for a in (state.getPositions(True), state.getForces(True)))
        # The virial theorem for the coordinates within the chains gives a configurational temperature.
        virial = -((x - x.mean(axis=1, keepdims=True)) * f).sum() / (3 * 16 * (length - 1) * KB)
        samples.append(
            [virial, bare(integrator.computeSystemTemperature()), bare(integrator.computeInternalTemperature())]
        )
    configurational, kinetic, internal = np.transpose(samples)
    assertSameMean(kinetic, internal, blocks=20, resolution=0.07)
    assertSameMean(configurational, internal, blocks=20, resolution=0.15)
    assert bare(integrator.computeTotalEnergy()) == pytest.approx(energy, rel=1e-3)
