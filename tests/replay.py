"""One description of a system, from which both a Context and the oracle's model are built, and their comparison."""

import itertools
from dataclasses import astuple, dataclass, field

import numpy as np
import openmm
import oracle
from systems import (
    KB,
    blended,
    createIntegrator,
    createSystem,
    getEnergies,
    getPositions,
    getVelocities,
    thermalize,
)

SINGLE, DOUBLE = 2.0**-24, 2.0**-52


@dataclass
class Case:
    """In reduced units. The defaults give a step so long that moves are rejected for both causes."""

    positions: np.ndarray
    box: np.ndarray | None
    masses: object = 1.0
    eos: object = field(default_factory=blended)
    sigma: float = 3
    kappa: float = 5
    cutoff: float = 1
    perpendicularSigma: float = 0
    stepSize: float = 0.3
    dimensions: int = 3
    exponent: float = 1
    perpendicularExponent: float = 1
    types: object = 0
    typeEOS: dict = field(default_factory=dict)
    typePairs: dict = field(default_factory=dict)  # (type, type) -> sigma, kappa, cutoff, perpendicular sigma
    molecules: list = field(default_factory=list)  # lists of particles, each chained by constraints
    virtualSites: dict = field(default_factory=dict)  # particle -> the two that it lies between
    # The squared frequency of a harmonic well, which moves centres of mass as it moves particles. Devices store
    # trap * mass in single precision, so a replay needs values that are exact in it.
    trap: float = 0
    repulsion: float | None = None
    substeps: int = 1
    metropolis: bool = True
    projection: bool = False
    conductionExponent: float | None = None
    laws: tuple = (1, 0, 0)  # the reference temperature, and the exponents of sigma^2 and of kappa
    wallVelocities: dict = field(default_factory=dict)  # by type
    temperature: float = 1
    seed: int = 1

    def __post_init__(self):
        count = len(self.positions)
        self.masses = np.resize(self.masses, count).astype(float)
        self.masses[list(self.virtualSites)] = 0
        self.types = np.resize(self.types, count)
        if self.box is not None and np.ndim(self.box) < 2:
            self.box = np.eye(3) * self.box

        taken = {*itertools.chain(*self.molecules), *self.virtualSites}
        groups = [*self.molecules, *([i] for i in range(count) if i not in taken)]
        self.members = {min(group, key=lambda i: (-self.masses[i], i)): group for group in groups}
        self.holders = np.array(sorted(self.members))

    def createSystem(self):
        system = createSystem(self.masses, self.box, repulsion=self.repulsion, cutoff=self.cutoff)
        for molecule in self.molecules:
            for i, j in itertools.pairwise(molecule):
                system.addConstraint(i, j, np.linalg.norm(self.positions[i] - self.positions[j]))
        for site, (i, j) in self.virtualSites.items():
            system.setVirtualSite(site, openmm.TwoParticleAverageSite(i, j, 0.25, 0.75))
        if self.trap:
            well = openmm.CustomExternalForce("k*(x^2+y^2+z^2)/2")
            well.addPerParticleParameter("k")
            for i, mass in enumerate(self.masses):
                well.addParticle(i, [self.trap * mass])
            system.addForce(well)
        return system

    def createIntegrator(self):
        options = {name: getattr(self, name) for name in ("sigma", "kappa", "cutoff", "stepSize", "dimensions", "seed")}
        integrator = createIntegrator(self.eos, periodic=self.box is not None, **options)
        integrator.setPerpendicularSigma(self.perpendicularSigma)
        integrator.setWeightExponent(self.exponent)
        integrator.setPerpendicularWeightExponent(self.perpendicularExponent)
        integrator.setNumSubsteps(self.substeps)
        integrator.setUseMetropolis(self.metropolis)
        integrator.setUseEnergyProjection(self.projection)
        integrator.setConductionWeightExponent(self.conductionExponent)
        integrator.setTemperatureDependence(self.laws[0] / KB, *self.laws[1:])
        for type, velocity in self.wallVelocities.items():
            integrator.setWallVelocity(type, velocity)
        for i in np.flatnonzero(self.types):
            integrator.setParticleType(i, self.types[i])
        for type, eos in self.typeEOS.items():
            integrator.setTypeEOS(type, eos)
        for (a, b), (sigma, kappa, cutoff, perpendicularSigma) in self.typePairs.items():
            integrator.addTypePair(a, b, sigma, kappa / KB, cutoff, perpendicularSigma)
        return integrator

    def start(self, platform, threads=1):
        context = platform.createContext(self.createSystem(), self.createIntegrator(), threads)
        context.setPositions(self.positions)
        context.computeVirtualSites()
        thermalize(context, self.temperature, seed=self.seed)
        return context

    def parametersOf(self, a, b):
        defaults = (self.sigma, self.kappa, self.cutoff, self.perpendicularSigma)
        sigma, kappa, cutoff, perpendicularSigma = self.typePairs.get((a, b), self.typePairs.get((b, a), defaults))
        return sigma, kappa / KB, cutoff, perpendicularSigma

    @property
    def reach(self):
        return max([self.cutoff, *(parameters[2] for parameters in self.typePairs.values())])

    @property
    def plane(self):
        return np.arange(3) < self.dimensions

    def model(self):
        types = self.types[self.holders]
        return oracle.Model(
            holders=self.holders,
            masses=np.array([self.masses[self.members[holder]].sum() or np.inf for holder in self.holders]),
            types=types,
            eosOfType={type: oracle.translate(self.typeEOS.get(type, self.eos)) for type in set(types.tolist())},
            parametersOf=self.parametersOf,
            stepSize=self.stepSize,
            box=self.box,
            dimensions=self.dimensions,
            exponent=self.exponent,
            perpendicularExponent=self.perpendicularExponent,
            metropolis=self.metropolis,
            conductionExponent=self.conductionExponent,
            laws=(self.laws[0] / KB, *self.laws[1:]),
            wallVelocities=self.velocitiesOfWalls(),
        )

    def velocitiesOfWalls(self):
        types = self.types[self.holders][self.masses[self.holders] == 0]
        return np.array([self.wallVelocities.get(type, (0, 0, 0)) for type in types], float).reshape(-1, 3)

    def centres(self, values):
        """The mass-weighted mean over each bead."""
        centres = values.copy()
        for holder, group in self.members.items():
            if len(group) > 1:
                centres[holder] = np.average(values[group], axis=0, weights=self.masses[group])
        return centres[self.holders]

    def verlet(self, x, v, masses):
        """Velocity Verlet for the centres of the beads."""
        moves = np.isfinite(masses)[:, None] * self.plane

        def acceleration(x):
            forces = np.zeros_like(x)
            if self.repulsion:
                i, j, r = oracle.findPairs(x, self.box, self.cutoff)
                push = self.repulsion * (1 / r[:, None] - 1 / self.cutoff) * oracle.minimumImage(x[i] - x[j], self.box)
                np.add.at(forces, i, push)
                np.add.at(forces, j, -push)
            return (forces / masses[:, None] - self.trap * x) * moves

        h, v = self.stepSize / self.substeps, v * moves
        for _ in range(self.substeps):
            v = v + h / 2 * acceleration(x)
            x = x + h * v
            x[np.isinf(masses)] += h * self.velocitiesOfWalls()
            v = v + h / 2 * acceleration(x)
        return x, v

    def energiesAfterVerlet(self, energies):
        """A thermal pressure changes them."""
        return energies

    def mechanicalEnergy(self, x, v, masses):
        """Of the centres of the beads."""
        moves = np.isfinite(masses)
        energy = (masses[moves] @ (v**2 * self.plane + self.trap * x**2)[moves]).sum() / 2
        if self.repulsion:
            r = oracle.findPairs(x, self.box, self.cutoff)[2]
            energy += self.repulsion * self.cutoff / 2 * ((1 - r / self.cutoff) ** 2).sum()
        return energy

    def roundOff(self, platform, positions):
        formula = DOUBLE if platform.precision == "double" else SINGLE
        state = SINGLE if platform.precision == "single" else DOUBLE
        extent = max(abs(positions).max(), 0 if self.box is None else self.box.max())
        # Only the stored positions may lose digits far from the origin; a separation must not lose any more.
        separation = formula * 4 * self.reach + state * extent
        # Forces are evaluated from positions in the precision of formulas, and constraints divide a shift by the step.
        velocity = state * self.temperature**0.5
        velocity += formula * extent * (self.trap + (self.repulsion or 0)) * self.stepSize
        if platform.isDevice and (self.trap or self.repulsion):  # OpenMM sums forces there in 32.32 fixed point
            velocity += 2.0**-32 * self.stepSize / self.masses[self.masses > 0].min()
        velocity += (formula + state * extent * self.substeps / self.stepSize) * bool(self.molecules)
        return oracle.RoundOff(formula, state, separation, velocity)


def countsOf(integrator):
    return np.array(astuple(integrator.getStatistics()))


def checkSchedule(swept):
    """Pairs that may run at the same time share no particle, and each particle's pairs are listed as they run."""
    particle = swept[:, :2].ravel()
    phase, group, round = np.repeat(swept[:, 2:], 2, axis=0).T
    order = np.argsort(particle, kind="stable")
    sameParticle = np.diff(particle[order]) == 0
    nextPhase, otherGroup, nextRound = (np.diff(column[order])[sameParticle] for column in (phase, group, round))
    assert (nextPhase >= 0).all(), "the list is not in the order of the phases"
    assert (otherGroup[nextPhase == 0] == 0).all(), "two groups of one phase share a particle"
    assert (nextRound[nextPhase == 0] > 0).all(), "two pairs of one round share a particle, or rounds are out of order"


def checkPairs(case, platform, context):
    """Compare the pairs of the last sweep with brute force, and return them as pairs of beads."""
    swept = np.array(context.getIntegrator()._cpp.run.getSweptPairs(), dtype=np.int64).reshape(-1, 5)
    checkSchedule(swept)
    assert np.isin(swept[:, :2], case.holders).all()
    pairs = np.searchsorted(case.holders, swept[:, :2])
    listed = set(map(tuple, np.sort(pairs, axis=1).tolist()))
    assert len(listed) == len(pairs), "a pair is listed twice"

    positions = case.centres(getPositions(context)) * case.plane
    slack = 8 * case.roundOff(platform, positions).separation
    i, j, r = oracle.findPairs(positions, case.box, case.reach + slack)
    near, types = list(zip(i.tolist(), j.tolist(), strict=True)), case.types[case.holders].tolist()
    needed = {(a, b) for (a, b), d in zip(near, r, strict=True) if d < case.parametersOf(types[a], types[b])[2] - slack}
    assert not needed - listed, f"{len(needed - listed)} of {len(needed)} pairs are missing"
    assert not listed - set(near), f"{len(listed - set(near))} listed pairs are beyond the cutoff"
    return pairs


def _checkConstraints(case, context):
    """The oracle sees only centres of mass, so it cannot tell whether a kick has moved all members alike."""
    x, v = getPositions(context), getVelocities(context)
    for molecule in case.molecules:
        assert abs((np.diff(x[molecule], axis=0) * np.diff(v[molecule], axis=0)).sum(axis=1)).max() < 1e-3


def _project(result, model, missing, uncertainty):
    """Share the energy that the Verlet steps lost among the internal energies, in proportion to each."""
    finite = np.array([not isinstance(model.eosOfType[type], oracle.Reservoir) for type in model.types])
    shares = result.energies * finite / result.energies[finite].sum()
    result.energies += missing * shares
    result.energyTolerance += uncertainty * shares


def replayStep(case, platform, context, step=None):
    """Take one step, check all of it against the oracle, and return the oracle's result."""
    integrator, model = context.getIntegrator(), case.model()
    run = integrator._cpp.run
    start = case.centres(getPositions(context)), case.centres(getVelocities(context))
    x, v = case.verlet(*start, model.masses)
    energies, counts, sweepNumber = getEnergies(context)[case.holders], countsOf(integrator), run.sweepNumber
    energies = case.energiesAfterVerlet(energies)

    (step or integrator.step)(1)

    positions, velocities = case.centres(getPositions(context)), case.centres(getVelocities(context))
    newEnergies, counts = getEnergies(context), countsOf(integrator) - counts
    assert not np.delete(newEnergies, case.holders).any()
    roundOff = case.roundOff(platform, positions)
    drift = np.linalg.norm(oracle.minimumImage(positions - x, case.box), axis=1)
    assert drift.max() < oracle.SPREADS * (roundOff.separation + roundOff.velocity * case.stepSize)
    pairs = checkPairs(case, platform, context)
    _checkConstraints(case, context)

    def replay(overruled=()):
        result = oracle.sweep(model, positions, v, energies, pairs, run.seed, sweepNumber, roundOff, overruled)
        if case.projection:
            before, after = (case.mechanicalEnergy(*state, model.masses) for state in (start, (x, v)))
            _project(result, model, before - after, oracle.SPREADS * roundOff.formula * (before + abs(energies).sum()))
        wrong = ~(np.linalg.norm(velocities - result.velocities, axis=1) <= result.velocityTolerance)
        wrong |= ~(abs(newEnergies[case.holders] - result.energies) <= result.energyTolerance)
        return result, wrong.sum() + abs(counts - result.counts).sum()

    # A decision within round-off of its threshold may have gone the other way. Nothing else may differ.
    overruled, tried = [], set()
    result, misfit = replay()
    while misfit and len(tried) < 12:
        decision = next((decision for _, decision in result.closeCalls if decision not in tried), None)
        if decision is None:
            break
        tried.add(decision)
        other, otherMisfit = replay([*overruled, decision])
        if otherMisfit < misfit:
            overruled, result, misfit = [*overruled, decision], other, otherMisfit
    velocityError = np.linalg.norm(velocities - result.velocities, axis=1)
    energyError = abs(newEnergies[case.holders] - result.energies)
    assert misfit == 0, (
        f"{(velocityError > result.velocityTolerance).sum()} velocities are off by up to {velocityError.max():.2g}, "
        f"{(energyError > result.energyTolerance).sum()} energies by up to {energyError.max():.2g}; "
        f"the counts are {counts.tolist()} and should be {result.counts.tolist()}"
    )

    # The comparison means something only if the tolerance is far below what the sweep did. A rate that is 20% off,
    # the least of the deliberate breaks, changes an exchange by 10%. That must be five times the tolerance.
    change = abs(result.energies - energies)
    moved = change > 0
    if moved.any():
        assert np.median(result.energyTolerance[moved] / change[moved]) < 0.02
    return result
