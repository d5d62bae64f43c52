"""Particles that are small stirred reactors."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from openmm import unit

from .._errors import InvalidTypeError
from .._loader import native
from .._readers import HEAT_CAPACITY_OFFSET, readMechanism
from .._units import ENERGY, HEAT_CAPACITY, NUMBER, Dimension, Value, asText
from .base import EOS, NativeValue, asAmounts, fromNative, toNative
from .tabulated import TabulatedEOS

_VOLUME, _AREA = Dimension(unit.nanometer**3, "nm^3"), Dimension(unit.nanometer**2, "nm^2")


class Species(NativeValue):
    """A kind of molecule within the particles of a `ReactiveEOS`. Like an EOS, it is an immutable value.

    Parameters
    ----------
    name
        A word without spaces, colons or double quotes.
    eos : an equation of state
        That of one molecule. An Einstein or a blended one is tabulated, with 64 rows for each doubling of T.
    formationEnergy : kJ/mol
        The energy of one molecule at 0 K.

    Examples
    --------
    >>> from openmm_dpde import ClassicalEOS, reduced
    >>> fuel = Species("fuel", ClassicalEOS(reduced.heatCapacity(5)), formationEnergy=60)
    """

    __slots__ = ()

    def __init__(self, name: str, eos: EOS, formationEnergy: Value = 0) -> None:
        energy = ENERGY.scalar("formationEnergy", formationEnergy)
        self._hold(native.Species(asText("name", name), toNative(eos), energy))

    @property
    def name(self) -> str:
        """The name that reactions and compositions use."""
        return self._cpp.name

    @property
    def eos(self) -> EOS:
        """The equation of state of one molecule."""
        return fromNative(self._cpp.eos)

    @property
    def formationEnergy(self) -> unit.Quantity:
        """The energy of one molecule at 0 K, in kJ/mol."""
        return ENERGY.quantity(self._cpp.formationEnergy)

    def _arguments(self) -> tuple[Any, ...]:
        return self.name, self.eos, self._cpp.formationEnergy

    def _key(self) -> tuple[Any, ...]:
        return ("species", *self._arguments())

    def __repr__(self) -> str:
        return "Species({!r}, {!r}, formationEnergy={:.6g} kJ/mol)".format(*self._arguments())


class Reaction(NativeValue):
    r"""One direction of a reaction. In a particle of volume V and internal temperature T it advances at the rate

    .. math:: \frac{d\xi}{dt} = V A\,T^m e^{-E_a/k_B T} \prod_k \left(\frac{n_k}{V}\right)^{\nu_k}

    The product is over the reactants, of which the particle holds n_k molecules. T is in K. Like an EOS, a Reaction is
    an immutable value.

    Parameters
    ----------
    reactants, products
        Dicts from the names of species to their coefficients nu_k, which may be fractions.
    prefactor : nm^(3 (order - 1))/ps
        A, for single molecules and not for moles. The order is the sum of the reactants' coefficients. In two
        dimensions areas take the place of volumes.
    activationEnergy : kJ/mol
        Ea.
    temperatureExponent
        m.

    Examples
    --------
    >>> burn = Reaction({"fuel": 1}, {"gas": 1}, prefactor=150, activationEnergy=25)
    """

    __slots__ = ()

    def __init__(
        self,
        reactants: Mapping[str, float],
        products: Mapping[str, float],
        prefactor: Value,
        activationEnergy: Value,
        temperatureExponent: float = 0,
    ) -> None:
        left, right = _side("reactants", reactants), _side("products", products)
        exponent = NUMBER.scalar("temperatureExponent", temperatureExponent)
        rate = _prefactorDimension(prefactor, sum(left.values()), exponent).scalar("prefactor", prefactor)
        self._hold(native.Reaction(left, right, rate, ENERGY.scalar("activationEnergy", activationEnergy), exponent))

    @property
    def reactants(self) -> dict[str, float]:
        """A new dict from the names of the reactants to their coefficients."""
        return self._cpp.reactants

    @property
    def products(self) -> dict[str, float]:
        """A new dict from the names of the products to their coefficients."""
        return self._cpp.products

    @property
    def prefactor(self) -> unit.Quantity:
        """A, in nm^(3 (order - 1))/ps."""
        return _prefactorDimension(None, sum(self.reactants.values()), 0).quantity(self._cpp.prefactor)

    @property
    def activationEnergy(self) -> unit.Quantity:
        """Ea, in kJ/mol."""
        return ENERGY.quantity(self._cpp.activationEnergy)

    @property
    def temperatureExponent(self) -> float:
        """m, the power of the temperature in K."""
        return self._cpp.temperatureExponent

    def _arguments(self) -> tuple[Any, ...]:
        cpp = self._cpp
        return cpp.reactants, cpp.products, cpp.prefactor, cpp.activationEnergy, cpp.temperatureExponent

    def _key(self) -> tuple[Any, ...]:
        reactants, products, *numbers = self._arguments()
        return ("reaction", tuple(reactants.items()), tuple(products.items()), *numbers)

    def __repr__(self) -> str:
        arguments = "{}, {}, prefactor={:.6g}, activationEnergy={:.6g} kJ/mol, temperatureExponent={:.6g}"
        return f"Reaction({arguments.format(*self._arguments())})"


class ReactiveEOS(EOS):
    r"""Each particle holds n_k molecules of each species, which share one temperature and react.

    .. math:: \varepsilon(T) = \sum_k n_k\,\varepsilon_k(T)

    Internal energies count from 0 K. A reaction keeps their sum with the energies of formation.
    A particle starts with one molecule of the first species: see `DPDEIntegrator.setCompositions`.

    Parameters
    ----------
    species
        Up to 64 `Species`.
    reactions
        Up to 64 of `Reaction`.
    particleVolume : nm^3, or nm^2 in two dimensions
        By default the volume of the periodic box at the time, over the number of beads.
    heatCapacityOffset : kJ/mol/K
        Added to the heat capacity of each particle, whatever it holds. It may be negative.
    rateTemperature
        With "particle", the rates follow the particle's own temperature. With "lucy" they follow the harmonic mean over
        the particle and its neighbours within the integrator's longest cutoff, weighted as by `fix rx ... lucy`.

    Examples
    --------
    >>> from openmm_dpde import ClassicalEOS, reduced
    >>> eos = ClassicalEOS(reduced.heatCapacity(5))
    >>> burn = Reaction({"fuel": 1}, {"gas": 1}, prefactor=150, activationEnergy=25)
    >>> explosive = ReactiveEOS([Species("fuel", eos, formationEnergy=60), Species("gas", eos)], [burn])
    """

    __slots__ = ()
    _kind = "reactive"

    def __init__(
        self,
        species: Iterable[Species],
        reactions: Iterable[Reaction],
        particleVolume: Value = None,
        heatCapacityOffset: Value = 0,
        rateTemperature: str = "particle",
    ) -> None:
        planar = unit.is_quantity(particleVolume) and particleVolume.unit.is_compatible(_AREA.unit)
        cpp = native.EquationOfState.reactive(
            _natives("species", species, Species),
            _natives("reactions", reactions, Reaction),
            None if particleVolume is None else (_AREA if planar else _VOLUME).scalar("particleVolume", particleVolume),
            HEAT_CAPACITY.scalar("heatCapacityOffset", heatCapacityOffset),
            asText("rateTemperature", rateTemperature),
        )
        self._hold(cpp)

    @classmethod
    def fromLammpsFiles(
        cls,
        kinetics: str | os.PathLike[str],
        table: str | os.PathLike[str],
        thermo: str | os.PathLike[str],
        units: str,
        *,
        keyword: str | None = None,
        particleVolume: Value = None,
        rateTemperature: str = "particle",
    ) -> "ReactiveEOS":
        """The model of LAMMPS's `fix rx` and `fix eos/table/rx`, with LAMMPS's zero of energy.

        The first species is the first that the equations name. A broken file raises a ValueError that names the line.

        Parameters
        ----------
        kinetics
            The file of `fix rx`: equations, each with its prefactor, temperature exponent and activation energy.
        table
            The file with each species' enthalpy against temperature.
        thermo
            The file with their heats of formation, and perhaps the three correction coefficients.
        units
            "metal", "real" or "lj", as in the script's `units` command.
        keyword
            The section of the table, if there are several.
        particleVolume : nm^3, or nm^2 in two dimensions
            As in the constructor. The default is LAMMPS's.
        rateTemperature
            "particle" for `fix rx ... none`, and "lucy" for `fix rx ... lucy`.
        """

        def createSpecies(name: str, temperatures: Value, energies: Value, formationEnergy: float) -> Species:
            return Species(name, TabulatedEOS(temperatures, energies), formationEnergy)

        species, reactions = readMechanism((kinetics, table, thermo), units, keyword, createSpecies, Reaction)
        return cls(species, reactions, particleVolume, HEAT_CAPACITY_OFFSET, rateTemperature)

    @property
    def species(self) -> tuple[Species, ...]:
        """The `Species`, in the order in which they were given."""
        return tuple(map(Species._around, self._cpp.mechanism.species))

    @property
    def reactions(self) -> tuple[Reaction, ...]:
        """Each `Reaction`, in the order in which they were given."""
        return tuple(map(Reaction._around, self._cpp.mechanism.reactions))

    @property
    def particleVolume(self) -> unit.Quantity | None:
        """The volume of a particle in nm^3, or None for the default."""
        volume = self._cpp.mechanism.particleVolume
        return None if volume is None else _VOLUME.quantity(volume)

    @property
    def heatCapacityOffset(self) -> unit.Quantity:
        """What is added to each particle's heat capacity, in kJ/mol/K."""
        return HEAT_CAPACITY.quantity(self._cpp.mechanism.heatCapacityOffset)

    @property
    def rateTemperature(self) -> str:
        """The temperature that the rates follow: "particle" or "lucy"."""
        return self._cpp.mechanism.rateTemperature

    def _arguments(self) -> tuple[Any, ...]:
        cpp = self._cpp.mechanism
        return self.species, self.reactions, cpp.particleVolume, cpp.heatCapacityOffset, cpp.rateTemperature

    def _key(self) -> tuple[Any, ...]:
        return (self._kind, *self._arguments())

    def __repr__(self) -> str:
        equations = [" -> ".join(map(_equationSide, (each.reactants, each.products))) for each in self.reactions]
        options = [] if self.rateTemperature == "particle" else [f"rateTemperature={self.rateTemperature!r}"]
        parts = [", ".join(each.name for each in self.species), *equations, *options]
        return f"{type(self).__name__}({'; '.join(parts)})"


def _side(argument: str, side: Mapping[str, float]) -> dict[str, float]:
    return {name: NUMBER.scalar(f"The coefficient of {name}", x) for name, x in asAmounts(argument, side).items()}


def _equationSide(side: Mapping[str, float]) -> str:
    return " + ".join(name if coefficient == 1 else f"{coefficient:g} {name}" for name, coefficient in side.items())


def _prefactorDimension(prefactor: Value, order: float, exponent: float) -> Dimension:
    """A Quantity may have areas for volumes, and the kelvins of the temperature exponent or not."""
    units = [
        unit.nanometer ** (numDimensions * (order - 1)) / unit.picosecond / unit.kelvin**kelvins
        for numDimensions in (3, 2)
        for kelvins in (0, exponent)
    ]
    fitting = [each for each in units if unit.is_quantity(prefactor) and prefactor.unit.is_compatible(each)]
    return Dimension((fitting or units)[0], "1/ps" if order == 1 else f"nm^{3 * (order - 1):g}/ps")


def _natives(argument: str, values: Iterable[Any], kind: type[NativeValue]) -> list[Any]:
    items = list(values) if isinstance(values, Iterable) else [None]
    if not all(isinstance(item, kind) for item in items):
        raise InvalidTypeError(f"{argument} is {values!r:.60}. Give a list of {kind.__name__} objects.")
    return [item._cpp for item in items]
