"""A sweep in NumPy, as Stoltz's paper writes it (sections 2.2, 3.2, 3.3 and appendix B), in OpenMM's units.

It shares nothing with the plugin but the convention that says which random words a pair takes.

A sweep is a long chain of moves, and a move next to zero energy magnifies round-off many times, so no fixed tolerance
fits a platform that works in single precision. The oracle therefore runs several copies at once. Copy 0 is exact and
takes every decision. The others add random errors of the platform's size, and their spread measures how far round-off
can move each result and each decision.
"""

import itertools
from dataclasses import dataclass, field

import numpy as np

KB = 0.00831446261815324
NUM_COPIES = 8
#: How many times the spread of the copies a platform may be off. A formula has tens of roundings where we add one.
SPREADS = 40


# Equations of state: the entropy s in units of kB, and its derivative.


class Classical:
    floor = 0

    def __init__(self, heatCapacity):
        self.c = heatCapacity / KB

    def s(self, e):
        return self.c * np.log(e)

    def ds(self, e):
        return self.c / e


class Einstein:
    floor = 0

    def __init__(self, heatCapacity, einsteinTemperature):
        self.a, self.kT = heatCapacity * einsteinTemperature, KB * einsteinTemperature

    def s(self, e):
        return ((e + self.a) * np.log(e + self.a) - e * np.log(e)) / self.kT

    def ds(self, e):
        return np.log((e + self.a) / e) / self.kT


class Blended:
    floor = 0

    def __init__(self, heatCapacity, baseline, einsteinTemperature):
        self.classical, self.einstein = Classical(baseline), Einstein(heatCapacity - baseline, einsteinTemperature)

    def s(self, e):
        return self.classical.s(e) + self.einstein.s(e)

    def ds(self, e):
        return self.classical.ds(e) + self.einstein.ds(e)


class Reservoir:
    floor = -np.inf

    def __init__(self, temperature):
        self.beta = 1 / (KB * temperature)

    def s(self, e):
        return self.beta * e

    def ds(self, e):
        return np.full_like(e, self.beta)


class Table:
    """u(T) is linear between rows and beyond the ends, so ds = Cv dT / (kB T) integrates to logarithms."""

    floor = 0

    def __init__(self, temperatures, energies):
        temperatures, energies = np.asarray(temperatures, float), np.asarray(energies, float)
        self.cv = np.diff(energies) / np.diff(temperatures)
        # Each segment is measured from its upper end, which is never at 0 K.
        self.top = temperatures[1:]
        self.topEnergy = energies[1:] - (energies[0] - self.cv[0] * temperatures[0])
        self.topEntropy = np.cumsum([0, *(self.cv[1:] / KB * np.log(self.top[1:] / self.top[:-1]))])

    def _locate(self, e):
        k = np.searchsorted(self.topEnergy[:-1], e)
        return k, np.where(k == 0, e / self.cv[0], self.top[k] + (e - self.topEnergy[k]) / self.cv[k])

    def s(self, e):
        k, temperature = self._locate(e)
        return self.topEntropy[k] + self.cv[k] / KB * np.log(temperature / self.top[k])

    def ds(self, e):
        return 1 / (KB * self._locate(e)[1])


def translate(eos):
    """The oracle's version of one of the package's EOS objects, from the arguments that it was made with."""
    kinds = {
        "ClassicalEOS": Classical,
        "EinsteinEOS": Einstein,
        "BlendedEinsteinEOS": Blended,
        "ReservoirEOS": Reservoir,
        "TabulatedEOS": Table,
    }
    kind, arguments = eos.__reduce__()
    return kinds[kind.__name__](*arguments)


# Noise


def philox(counter, key):
    """Philox4x32-10 of four and two 32-bit words, or arrays of them."""
    low, shift = np.uint64(0xFFFFFFFF), np.uint64(32)
    c0, c1, c2, c3 = np.broadcast_arrays(*(np.asarray(word, np.uint64) for word in counter))
    for n in range(10):
        k0, k1 = (np.uint64((k + n * weyl) % 2**32) for k, weyl in zip(key, (0x9E3779B9, 0xBB67AE85), strict=True))
        p0, p1 = np.uint64(0xD2511F53) * c0, np.uint64(0xCD9E8D57) * c2
        c0, c1, c2, c3 = (p1 >> shift) ^ c1 ^ k0, p1 & low, (p0 >> shift) ^ c3 ^ k1, p0 & low
    return np.array([c0, c1, c2, c3])


def _uniforms(seed, stream, sweepNumber, low, high):
    words = philox((low, high, sweepNumber % 2**32, sweepNumber >> 32), (seed % 2**32, stream))
    return ((words >> np.uint64(1)) + 0.5) / 2**31


def _boxMuller(u, turns):
    radius = np.sqrt(-2 * np.log(np.minimum(u, 1)))
    return radius * np.cos(2 * np.pi * turns), radius * np.sin(2 * np.pi * turns)


# Geometry


def minimumImage(delta, box):
    """The shortest image of each row, for a box in OpenMM's reduced form, or None. It tries all nearby images."""
    if box is None:
        return delta
    delta = delta - np.rint(delta @ np.linalg.inv(box)) @ box
    best = delta.copy()
    if np.count_nonzero(box) > 3:
        for image in itertools.product(range(-2, 3), range(-1, 2), range(-1, 2)):
            trial = delta + np.array(image) @ box
            closer = _dot(trial, trial) < _dot(best, best)
            best[closer] = trial[closer]
    return best


def findPairs(positions, box, reach):
    """By brute force: i, j > i and the distance, for each pair within `reach`."""
    # For speed, first drop the pairs that are too far apart across one face of the box.
    normals = np.eye(3) if box is None else np.linalg.inv(box)
    heights, limits = (positions @ normals).T.copy(), 1.001 * reach * np.linalg.norm(normals, axis=0)[:, None]
    partners = []
    for first in range(len(positions)):
        gaps = heights[:, first + 1 :] - heights[:, first, None]
        if box is not None:
            gaps -= np.rint(gaps)
        partners.append(first + 1 + np.flatnonzero((abs(gaps) <= limits).all(axis=0)))
    i, j = np.repeat(np.arange(len(positions)), [len(row) for row in partners]), np.concatenate(partners)
    distances = np.linalg.norm(minimumImage(positions[i] - positions[j], box), axis=1)
    near = distances <= reach
    return i[near], j[near], distances[near]


def _dot(a, b):
    return np.einsum("...k,...k->...", a, b)


# The sweep


@dataclass
class Model:
    """Arrays have one entry for each bead."""

    holders: np.ndarray  # the particle that keys the noise
    masses: np.ndarray  # infinite for a wall
    types: np.ndarray
    eosOfType: dict
    parametersOf: object  # (type, type) -> sigma, kappa, cutoff, perpendicular sigma
    stepSize: float
    box: np.ndarray | None
    dimensions: int = 3
    exponent: float = 1
    perpendicularExponent: float = 1
    metropolis: bool = True
    conductionExponent: float | None = None
    laws: tuple = (300, 0, 0)  # the reference temperature, and the exponents of sigma^2 and of kappa
    wallVelocities: object = 0  # of the walls, in their order
    gradient: np.ndarray = field(
        default_factory=lambda: np.zeros((3, 3))
    )  # of the flow that velocities are relative to


@dataclass
class RoundOff:
    """The size of one rounding error."""

    formula: float  # relative, in proposals and acceptance
    state: float  # relative, in stored velocities and energies
    separation: float  # in nm
    velocity: float  # in nm/ps, of the velocities that the sweep starts from


@dataclass
class Result:
    velocities: np.ndarray = None
    energies: np.ndarray = None
    velocityTolerance: np.ndarray = None
    energyTolerance: np.ndarray = None
    #: attempted, rejected and negative, for friction and for conduction
    counts: np.ndarray = field(default_factory=lambda: np.zeros((2, 3), int))
    #: (how many spreads from its threshold, decision) for each decision that round-off could turn
    closeCalls: list = field(default_factory=list)
    #: for each proposal that would have made an energy negative, the one or two holders of those
    exhausted: list = field(default_factory=list)


def _spread(copies):
    return np.sqrt(np.mean((copies[1:] - copies[0]) ** 2, axis=0))


def _batches(pairs, numBeads):
    """Cut the list into batches of disjoint pairs, such that each bead meets its partners in the listed order."""
    depth, levels = [0] * numBeads, []
    for i, j in pairs.tolist():
        depth[i] = depth[j] = max(depth[i], depth[j]) + 1
        levels.append(depth[i])
    order = np.argsort(levels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(np.take(levels, order))) + 1) if levels else []


def sweep(model, positions, velocities, energies, pairs, seed, sweepNumber, roundOff, overruled=()):
    """Friction, then conduction, for each pair of beads in turn. Decisions in `overruled` go the other way."""
    with np.errstate(all="ignore"):  # moves that are not attempted, or end below zero, are computed and then dropped
        return _Sweep(model, roundOff, overruled).run(positions, velocities, energies, pairs, seed, sweepNumber)


class _Sweep:
    """Arrays are indexed [copy, pair or bead, axis], or [copy, which of the two beads, pair]."""

    def __init__(self, model, roundOff, overruled):
        self.model, self.roundOff, self.overruled = model, roundOff, overruled
        self.random = np.random.default_rng(0)
        self.result = Result()
        self.floors = np.array([model.eosOfType[type].floor for type in model.types])

    def run(self, positions, velocities, energies, pairs, seed, sweepNumber):
        model, result = self.model, self.result
        plane = np.arange(3) < model.dimensions
        self.v = (velocities + self.roundOff.velocity * self.errors(velocities.shape)) * plane
        self.v[:, np.isinf(model.masses)] = model.wallVelocities
        self.e = np.tile(energies, (NUM_COPIES, 1))
        self.pairs = np.sort(pairs, axis=1)
        if len(pairs):
            self.couple(positions * plane, plane)
            self.drawNoise(seed, sweepNumber, plane)
        for batch in _batches(self.pairs, len(energies)):
            self.friction(batch)
            self.conduction(batch)
        self.v[:, np.isinf(model.masses)] = 0  # as the Context has them
        result.velocities, result.energies = self.v[0], self.e[0]
        result.velocityTolerance = SPREADS * np.linalg.norm(_spread(self.v), axis=1)
        result.energyTolerance = SPREADS * (_spread(self.e) + self.roundOff.state * abs(self.e[0]))
        result.closeCalls.sort()
        return result

    def errors(self, shape):
        errors = self.random.uniform(-(3**0.5), 3**0.5, (NUM_COPIES, *shape))
        errors[0] = 0
        return errors

    def rounded(self, x, size=None):
        return x * (1 + (size or self.roundOff.formula) * self.errors(x.shape[1:]))

    def decide(self, name, batch, margin, matters):
        """Whether margin > 0, for the pairs where it `matters`."""
        verdict = margin[0] > 0
        closeness = abs(margin[0]) / _spread(margin)
        for k in np.flatnonzero(matters & (closeness < SPREADS)):
            decision = (name, int(batch[k]))
            self.result.closeCalls.append((closeness[k], decision))
            verdict[k] ^= decision in self.overruled
        return verdict & matters

    def couple(self, positions, plane):
        model, (i, j) = self.model, self.pairs.T
        parameters = [model.parametersOf(a, b) for a, b in model.types[self.pairs].tolist()]
        self.sigma, self.kappa, cutoff, self.sigmaPerp = np.array(parameters, float).T
        delta = minimumImage(positions[i] - positions[j], model.box)
        self.apart = delta.any(axis=1)
        delta = delta + self.roundOff.separation * self.errors(delta.shape) * plane
        r = np.linalg.norm(delta, axis=-1)
        self.flow = delta @ model.gradient.T
        self.line = delta / r[..., None]
        self.inRange = self.decide("in range", np.arange(len(i)), cutoff - r, np.full(len(i), True))
        self.chi = abs(1 - r / cutoff) ** model.exponent
        self.chiPerp = abs(1 - r / cutoff) ** model.perpendicularExponent
        ownExponent = model.conductionExponent
        self.chiConduction = self.chi if ownExponent is None else abs(1 - r / cutoff) ** ownExponent
        self.mu = 1 / (1 / model.masses[i] + 1 / model.masses[j])

    def drawNoise(self, seed, sweepNumber, plane):
        low, high = self.model.holders[self.pairs].T
        a, b, self.uFriction, self.uConduction = (
            self.rounded(u[None]) for u in _uniforms(seed, 0, sweepNumber, low, high)
        )
        self.gParallel, self.gConduction = _boxMuller(a, b)
        a, b, c, d = (self.rounded(u[None]) for u in _uniforms(seed, 1, sweepNumber, low, high))
        g = np.stack([*_boxMuller(a, b), _boxMuller(c, d)[0]], axis=-1) * plane
        self.gPerp = g - _dot(g, self.line)[..., None] * self.line

    def entropies(self, beads, e):
        """s and s' of both beads."""
        s, ds, types = np.empty_like(e), np.empty_like(e), self.model.types[beads]
        for type in np.unique(types).tolist():
            chosen, eos = types == type, self.model.eosOfType[type]
            s[:, chosen], ds[:, chosen] = eos.s(e[:, chosen]), eos.ds(e[:, chosen])
        return s, self.rounded(ds)

    def warmth(self, ds):
        """The mean of the two temperatures, over the reference temperature."""
        return (1 / (KB * ds)).mean(axis=1) / self.model.laws[0]

    def alphaAndEta(self, sigma, chi, mu, ds):
        sigma = sigma * self.warmth(ds) ** (self.model.laws[1] / 2)
        gamma = sigma**2 * ds.sum(axis=1) / 4
        exponent = -gamma * chi**2 / mu * self.model.stepSize
        return np.exp(exponent), sigma * np.sqrt(-np.expm1(2 * exponent) / (2 * gamma * mu))

    def friction(self, batch):
        beads = self.pairs[batch].T
        (i, j), mu, line = beads, self.mu[batch], self.line[:, batch]
        # Each component: sigma, chi, its number of dimensions, its part of the relative velocity, and its noise.
        v = self.rounded(self.v[:, i] - self.v[:, j] + self.flow[:, batch])
        along = _dot(v, line)[..., None] * line
        components = [(self.sigma[batch], self.chi[:, batch], 1, along, self.gParallel[:, batch, None] * line)]
        if self.sigmaPerp[batch].any():
            across = (self.model.dimensions - 1, v - along, self.gPerp[:, batch])
            components.append((self.sigmaPerp[batch], self.chiPerp[:, batch], *across))
        attempted = self.inRange[batch] & self.apart[batch] & np.isfinite(mu)
        attempted &= self.sigma[batch] + self.sigmaPerp[batch] > 0

        e = self.e[:, beads]
        s, ds = self.entropies(beads, e)
        proposals, kick = [], 0
        for sigma, chi, _, old, g in components:
            alpha, eta = self.alphaAndEta(sigma, chi, mu, ds)
            new = np.where(sigma[:, None] > 0, alpha[..., None] * old + eta[..., None] * g, old)
            proposals.append((new, eta))
            kick = kick + new - old
        kick = self.rounded(kick)
        before = self.v[:, i] - self.v[:, j] + self.flow[:, batch]
        newE = e - (mu / 4 * (_dot(before + kick, before + kick) - _dot(before, before)))[:, None]

        newS, newDs = self.entropies(beads, abs(newE) * np.where(self.floors[beads] == 0, 1, np.sign(newE)))
        terms = [*(newS - s).swapaxes(0, 1)]
        for (sigma, chi, count, old, g), (new, eta) in zip(components, proposals, strict=True):
            newAlpha, newEta = self.alphaAndEta(sigma, chi, mu, newDs)
            back = old - newAlpha[..., None] * new
            for term in (_dot(g, g) / 2, count * np.log(eta / newEta), -_dot(back, back) / (2 * newEta**2)):
                terms.append(np.where(sigma > 0, term, 0))

        accepted = self.metropolis(0, batch, attempted, e, newE, terms, self.uFriction[:, batch])
        impulse = np.where(accepted[:, None], mu[:, None] * kick, 0)
        self.v[:, i] = self.rounded(self.v[:, i] + impulse / self.model.masses[i, None], self.roundOff.state)
        self.v[:, j] = self.rounded(self.v[:, j] - impulse / self.model.masses[j, None], self.roundOff.state)

    def conduction(self, batch):
        beads, chi, g = self.pairs[batch].T, self.chiConduction[:, batch], self.gConduction[:, batch]
        e, dt = self.e[:, beads], self.model.stepSize
        s, ds = self.entropies(beads, e)
        kappa = KB * self.kappa[batch] * self.warmth(ds) ** self.model.laws[2]
        width = np.sqrt(2 * kappa * dt) * chi
        transfer = self.rounded(kappa * dt * chi**2 * (ds[:, 0] - ds[:, 1]) + width * g)
        newE = e + np.stack([transfer, -transfer], axis=1)

        newS, newDs = self.entropies(beads, abs(newE) * np.where(self.floors[beads] == 0, 1, np.sign(newE)))
        newKappa = KB * self.kappa[batch] * self.warmth(newDs) ** self.model.laws[2]
        newWidth = np.sqrt(2 * newKappa * dt) * chi
        gBack = (-transfer - newKappa * dt * chi**2 * (newDs[:, 0] - newDs[:, 1])) / newWidth
        terms = [*(newS - s).swapaxes(0, 1), g**2 / 2, np.log(width / newWidth), -(gBack**2) / 2]
        attempted = self.inRange[batch] & (self.kappa[batch] > 0)
        self.metropolis(1, batch, attempted, e, newE, terms, self.uConduction[:, batch])

    def metropolis(self, move, batch, attempted, e, newE, terms, uniform):
        """Decide, count, and book the energies. `terms` add up to the logarithm of the acceptance ratio."""
        beads, name = self.pairs[batch].T, ("friction", "conduction")[move]
        headroom = newE - self.floors[beads]
        accepted = positive = self.decide(f"{name} positive", batch, headroom.min(axis=1), attempted)
        if self.model.metropolis:
            logRatio = self.rounded(np.stack(terms, axis=1)).sum(axis=1)
            accepted = self.decide(f"{name} accepted", batch, logRatio - np.log(uniform), positive)
        self.result.counts[move] += attempted.sum(), (attempted & ~accepted).sum(), (attempted & ~positive).sum()
        negative = attempted & (headroom[0] <= 0)
        for pair in np.flatnonzero(negative.any(axis=0)):
            self.result.exhausted.append(self.model.holders[beads[negative[:, pair], pair]].tolist())
        # Only a move that is accepted stores an energy, and so rounds it.
        self.e[:, beads] = np.where(accepted, self.rounded(newE, self.roundOff.state), e)
        return accepted
