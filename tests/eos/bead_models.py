"""Thermal pressure and mixtures in NumPy, from their definitions, and a replay Case that has them."""

from dataclasses import dataclass, field, replace

import numpy as np
import oracle
from replay import Case
from systems import KB, bare, classical, getEnergies

from openmm_dpde import ClassicalEOS, MieGruneisenEOS, ReactiveEOS, Species, TabulatedEOS, reduced


def thermal(eos=None, gruneisen=0.4, referenceDensity=3, densityCutoff=1.5, exponent=0):
    return MieGruneisenEOS(eos or classical(10), gruneisen, referenceDensity, densityCutoff, exponent)


def table(capacity, rows, top=8):
    """A heat capacity that doubles on the way up, in reduced units."""
    temperatures = np.linspace(0, top, rows)
    return TabulatedEOS(reduced.temperature(temperatures), capacity * temperatures * (1 + temperatures / top / 2))


def inert(offset=0, **species):
    return ReactiveEOS([Species(name, eos) for name, eos in species.items()], [], None, offset * KB)


def lucy(r, cutoff, dimensions=3):
    """The kernel, and its derivative over r."""
    height = 105 / (16 * np.pi * cutoff**3) if dimensions == 3 else 5 / (np.pi * cutoff**2)
    x = np.minimum(r / cutoff, 1)
    return height * (1 + 3 * x) * (1 - x) ** 3, -12 * height * (1 - x) ** 2 / cutoff**2


def theta(density, gruneisen, referenceDensity, exponent):
    if exponent == 0:
        return (density / referenceDensity) ** gruneisen
    return np.exp(gruneisen / exponent * (1 - (referenceDensity / density) ** exponent))


class Neighbourhood:
    """The densities of beads at some positions, and what follows from them. `equations` has each one's EOS."""

    def __init__(self, positions, box, equations, dimensions=3):
        positions = positions * (np.arange(3) < dimensions)
        distinct = {id(eos): eos for eos in equations}
        kinds = {key: eos._arguments()[1:] for key, eos in distinct.items() if isinstance(eos, MieGruneisenEOS)}
        reach = max((row[2] for row in kinds.values()), default=1)
        rows = [kinds.get(id(eos), (0, 1, reach, 0)) for eos in equations]
        gruneisen, reference, cutoff, exponent = np.array(rows).T
        self.i, self.j, r = oracle.findPairs(positions, box, reach)
        self.delta = oracle.minimumImage(positions[self.i] - positions[self.j], box)
        (first, self.firstSlope), (second, self.secondSlope) = (
            lucy(r, cutoff[k], dimensions) for k in (self.i, self.j)
        )
        self.densities = lucy(0, cutoff, dimensions)[0]
        np.add.at(self.densities, self.i, first)
        np.add.at(self.densities, self.j, second)
        self.scales = np.array([theta(n, g, n0, q) for n, (g, n0, _, q) in zip(self.densities, rows, strict=True)])
        self.logSlopes = gruneisen * (reference / self.densities) ** exponent / self.densities

    def pairForces(self, energies):
        slopes = energies * self.logSlopes
        return -(slopes[self.i] * self.firstSlope + slopes[self.j] * self.secondSlope)[:, None] * self.delta

    def forces(self, energies):
        forces = np.zeros((len(energies), 3))
        np.add.at(forces, self.i, self.pairForces(energies))
        np.add.at(forces, self.j, -self.pairForces(energies))
        return forces

    def virial(self, energies):
        return self.delta.T @ self.pairForces(energies)


def mix(eos, amounts):
    """The oracle's table for a ReactiveEOS of classical and tabulated species, with amounts by name."""
    tables = [each.eos for each in eos.species if not isinstance(each.eos, ClassicalEOS)]
    kelvins = np.unique(np.concatenate([[0, 1], *(bare(each.temperatures) for each in tables)]))
    energies = sum(amounts[each.name] * bare(each.eos.energy(kelvins)) for each in eos.species)
    return oracle.Table(kelvins, energies + bare(eos.heatCapacityOffset) * kelvins)


@dataclass
class Scaled:
    """s0(e/Theta), with the Theta that the case's bead has now."""

    inner: object
    case: object
    bead: int

    @property
    def floor(self):
        return self.inner.floor

    def s(self, e):
        return self.inner.s(e / self.case.scales[self.bead])

    def ds(self, e):
        return self.inner.ds(e / self.case.scales[self.bead]) / self.case.scales[self.bead]


@dataclass
class BeadCase(Case):
    """Its only force is the thermal one. Each bead that can gets random `amounts`, up to these."""

    amounts: dict = field(default_factory=dict)

    @property
    def equations(self):
        return [self.typeEOS.get(type, self.eos) for type in self.types[self.holders].tolist()]

    def start(self, platform, threads=1):
        self.context = super().start(platform, threads)
        integrator, random = self.context.getIntegrator(), np.random.default_rng(self.seed)
        if self.amounts:
            integrator.setCompositions(dict.fromkeys(self.amounts, 1))
            held = integrator.getCompositions()
            shares = {name: held[name] * random.integers(1, 9, len(self.positions)) / 8 for name in self.amounts}
            integrator.setCompositions({name: most * shares[name] for name, most in self.amounts.items()})
            integrator.setInternalEnergiesToTemperature(self.temperature / KB, self.seed)
        return self.context

    def model(self):
        """Each bead is a type of its own."""
        held, own = self.context.getIntegrator().getCompositions(), {}
        for bead, (holder, eos) in enumerate(zip(self.holders, self.equations, strict=True)):
            inner = eos.eos if isinstance(eos, MieGruneisenEOS) else eos
            amounts = {name: values[holder] for name, values in held.items()}
            inner = mix(inner, amounts) if isinstance(inner, ReactiveEOS) else oracle.translate(inner)
            own[bead] = Scaled(inner, self, bead) if isinstance(eos, MieGruneisenEOS) else inner
        plain = replace(self, eos=classical(), typeEOS={}, amounts={})
        model, types = Case.model(plain), self.types[self.holders].tolist()
        model.types, model.eosOfType = np.arange(len(types)), own
        model.parametersOf = lambda a, b: self.parametersOf(types[a], types[b])
        return model

    def verlet(self, x, v, masses):
        h, v = self.stepSize / self.substeps, v * np.isfinite(masses)[:, None] * self.plane
        near = Neighbourhood(x, self.box, self.equations, self.dimensions)
        z = getEnergies(self.context)[self.holders] / near.scales
        for _ in range(self.substeps):
            v = v + h / 2 * near.forces(z * near.scales) / masses[:, None]
            x = x + h * v
            near = Neighbourhood(x, self.box, self.equations, self.dimensions)
            v = v + h / 2 * near.forces(z * near.scales) / masses[:, None]
        self.scales, self.densities, self.energies = near.scales, near.densities, z * near.scales
        return x, v

    def energiesAfterVerlet(self, energies):
        return self.energies

    def roundOff(self, platform, positions):
        """The energies follow the densities, which like the forces have the precision of formulas."""
        usual = super().roundOff(platform, positions)
        return replace(usual, state=max(usual.state, usual.formula), velocity=usual.velocity + usual.separation)
