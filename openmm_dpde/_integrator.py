"""The Python face of the C++ integrator: units, argument checks and documentation."""

import builtins
from collections.abc import Mapping
from typing import Any

import numpy as np
import openmm
from numpy.typing import NDArray
from openmm import unit

from ._driving import DrivingMethods
from ._eos import EOS, asAmounts, fromNative, toNative
from ._errors import InvalidTypeError, warn
from ._loader import native
from ._statistics import MoveCounts, Statistics
from ._units import ENERGY, KAPPA, LENGTH, NUMBER, SIGMA, TEMPERATURE, TIME, Value, asFlag, asInteger, numberDensity
from ._workarounds import createThroughXml


class DPDEIntegrator(DrivingMethods, openmm.Integrator):
    r"""Dissipative particle dynamics with conserved energy.

    Each particle has an internal energy and with it a temperature. A step is velocity Verlet with the System's forces.
    Then each pair within the cutoff, with the weight chi = 1 - r/cutoff and the reduced mass mu, feels friction on its
    relative velocity u along the line of centres, and conducts heat:

    .. math::

        \mu\,du &= -\frac{\sigma^2}{4 k_B} \left(\frac{1}{T_i} + \frac{1}{T_j}\right) \chi^2 u\,dt + \sigma \chi\,dW \\
        d\varepsilon_i = -d\varepsilon_j &= \kappa \chi^2 \left(\frac{1}{T_i} - \frac{1}{T_j}\right) dt
        + \sqrt{2 k_B \kappa}\,\chi\,d\widetilde W

    The work of friction goes into the two internal energies. Both are Metropolis moves, so they sample exactly at any
    step size and no energy can turn negative.

    Every setter takes effect at once, also on a live Context. The methods that read or set energies, temperatures,
    compositions, counts and ledgers need a Context. OpenMM's `setConstraintTolerance` and `setIntegrationForceGroups`
    work as for any integrator. The next step warns, once, of a setting that has no effect, of a change that has made
    the internal temperatures jump, and of friction or conduction that the step is far too long for.

    Parameters
    ----------
    eos : an equation of state
        For each type that has none of its own.
    sigma : kJ/mol/nm ps^0.5
        The amplitude of the random force.
    kappa : kJ/mol K/ps
        The strength of conduction.
    cutoff : nm
        The range of friction and conduction.
    stepSize : ps
        The step of the pair dynamics.

    Examples
    --------
    >>> from openmm_dpde import ClassicalEOS, reduced
    >>> eos = ClassicalEOS(reduced.heatCapacity(60))
    >>> integrator = DPDEIntegrator(eos, 3, reduced.conductivity(50), 1, 0.01)
    """

    def __init__(self, eos: EOS, sigma: Value, kappa: Value, cutoff: Value, stepSize: Value) -> None:
        xml = native.Integrator.xml(
            toNative(eos),
            SIGMA.scalar("sigma", sigma),
            KAPPA.scalar("kappa", kappa),
            LENGTH.scalar("cutoff", cutoff),
            TIME.scalar("stepSize", stepSize),
        )
        self.this = createThroughXml(xml)

    @property
    def _cpp(self) -> Any:
        return native.Integrator.at(int(self.this))

    @staticmethod
    def isinstance(integrator: Any) -> bool:
        """Whether this is a DPDEIntegrator, even if OpenMM has handed it out as a plain Integrator."""
        if not builtins.isinstance(integrator, openmm.Integrator):
            return False
        return native.Integrator.at(int(integrator.this)) is not None

    @classmethod
    def cast(cls, integrator: openmm.Integrator) -> "DPDEIntegrator":
        """The same integrator with all its methods, for one from XmlSerializer or from a CompoundIntegrator."""
        if not cls.isinstance(integrator):
            raise InvalidTypeError(
                f"This {type(integrator).__name__} is not a DPDEIntegrator. Check with DPDEIntegrator.isinstance()."
            )
        view = cls.__new__(cls)
        view.this = integrator.this
        return view

    def step(self, steps: int) -> None:
        """Advance by `steps` steps. Other threads run meanwhile, and Ctrl-C stops it after a whole step."""
        self._cpp.step(asInteger("steps", steps))

    # The state, which needs a Context

    def getInternalEnergies(self) -> unit.Quantity:
        """One for each particle, in kJ/mol. Virtual sites and the lighter members of a constrained bead have 0."""
        return ENERGY.quantity(self._cpp.run.getInternalEnergies())

    def setInternalEnergies(self, values: Value) -> None:
        """One for each particle, in kJ/mol: positive, but any sign for a reservoir and 0 where a particle has none."""
        self._cpp.run.setInternalEnergies(ENERGY.vector("The internal energy", values))

    def setInternalEnergiesToTemperature(self, temperature: Value, randomSeed: int = 0) -> None:
        """Draw the internal energies from their canonical distribution, and set those of reservoirs to 0.

        `temperature` is one value in K, or one for each particle. A `randomSeed` of 0 picks a unique one.
        """
        kelvins = TEMPERATURE.vector("temperature", np.atleast_1d(TEMPERATURE.array("temperature", temperature)))
        self._cpp.run.setInternalEnergiesToTemperature(kelvins, asInteger("randomSeed", randomSeed))

    def getInternalTemperatures(self) -> unit.Quantity:
        """T(e) of each particle in K, and 0 for particles that hold no internal energy."""
        return TEMPERATURE.quantity(self._cpp.run.getInternalTemperatures())

    def setInternalTemperatures(self, temperatures: Value) -> None:
        """Set each internal energy to exactly e(T), at the particle's composition and density, as LAMMPS starts.

        `temperatures` is one value in K, or one for each particle. The energies of reservoirs become 0.
        """
        kelvins = TEMPERATURE.vector("temperatures", np.atleast_1d(TEMPERATURE.array("temperatures", temperatures)))
        native.setInternalTemperatures(self._cpp.run, kelvins)

    def getLocalDensities(self) -> unit.Quantity:
        """The densities that a `MieGruneisenEOS` sees, in 1/nm^3 or 1/nm^2, and 0 where there is no internal energy.

        A particle with another EOS has its density within the longest `densityCutoff`. These belong to the EOS and
        need no Force. `LocalDensityForce.getDensities` gives those of a Force, within its own cutoff.
        """
        return numberDensity(self.getNumDimensions()).quantity(native.getLocalDensities(self._cpp.run))

    def getCompositions(self) -> dict[str, NDArray[np.float64]]:
        """For each species of any `ReactiveEOS`, its molecules in each particle. Without such an EOS it is empty."""
        names, amounts = native.getCompositions(self._cpp.run)
        return {name: amounts[k :: len(names)].copy() for k, name in enumerate(names)}

    def setCompositions(self, amounts: Mapping[str, Value]) -> None:
        """From names of species to molecules: one for each particle, or one number for all that can hold the species.

        Species that are left out become 0, but a particle whose EOS has none of the names keeps what it holds.
        Internal energies stay as they are, so set temperatures afterwards.
        """
        given = asAmounts("amounts", amounts).items()
        arrays = {name: NUMBER.vector(f"The amount of {name}", np.atleast_1d(values)) for name, values in given}
        native.setCompositions(self._cpp.run, arrays)

    def computeInternalTemperature(self, estimator: str = "moment") -> unit.Quantity:
        """The temperature of the internal energies in K, without the reservoirs.

        ``"moment"`` is <e> / (kB (1 + <s' e>)), which holds for every EOS. ``"harmonic"`` is 1 / <1/T>, which
        is too high for `EinsteinEOS`.
        """
        return TEMPERATURE.quantity(self._cpp.run.computeInternalTemperature(str(estimator)))

    def computeSystemTemperature(self) -> unit.Quantity:
        """The kinetic temperature in K.

        The motion of the centre of mass is left out, unless walls, a CustomExternalForce or an AndersenThermostat
        make it thermal and there is no CMMotionRemover.
        """
        return TEMPERATURE.quantity(self._cpp.run.computeSystemTemperature())

    def computeTotalInternalEnergy(self) -> unit.Quantity:
        """The sum of the internal energies in kJ/mol, those of reservoirs included."""
        return ENERGY.quantity(self._cpp.run.computeTotalInternalEnergy())

    def computeTotalEnergy(self) -> unit.Quantity:
        """The total energy in kJ/mol: kinetic, internal, formation, and the integration force groups' potential."""
        return ENERGY.quantity(self._cpp.run.computeTotalEnergy())

    def getStatistics(self) -> Statistics:
        """How many friction and conduction moves were attempted and rejected, since `resetStatistics`."""
        return Statistics(*(MoveCounts(*counts) for counts in self._cpp.run.getStatistics()))

    def resetStatistics(self) -> None:
        """Set all counts to zero."""
        self._cpp.run.resetStatistics()

    # The model

    def getEOS(self) -> EOS:
        """The equation of state of each type that has none of its own."""
        return fromNative(self._cpp.eos)

    def setEOS(self, eos: EOS) -> None:
        """Set the EOS of the types without their own. Internal energies stay as they are, so set temperatures next."""
        self._cpp.eos = toNative(eos)

    def getTemperature(self) -> unit.Quantity:
        """The temperature in K, if every bead has a `ReservoirEOS` at that temperature. Otherwise it raises."""
        return TEMPERATURE.quantity(self._cpp.temperature)

    def setTemperature(self, temperature: Value) -> None:
        """Change the one temperature of `getTemperature`, as OpenMM's tempering and replica exchange do."""
        self._cpp.temperature = TEMPERATURE.scalar("temperature", temperature)

    def getSigma(self) -> unit.Quantity:
        """The noise amplitude along the line of centres, in kJ/mol/nm ps^0.5."""
        return SIGMA.quantity(self._cpp.sigma)

    def setSigma(self, sigma: Value) -> None:
        """Set the noise amplitude along the line of centres, in kJ/mol/nm ps^0.5."""
        self._cpp.sigma = SIGMA.scalar("sigma", sigma)

    def getPerpendicularSigma(self) -> unit.Quantity:
        """The noise amplitude across the line of centres, in kJ/mol/nm ps^0.5. It is 0 by default."""
        return SIGMA.quantity(self._cpp.perpendicularSigma)

    def setPerpendicularSigma(self, sigma: Value) -> None:
        """Set the noise amplitude across the line of centres, in kJ/mol/nm ps^0.5."""
        self._cpp.perpendicularSigma = SIGMA.scalar("perpendicularSigma", sigma)

    def getKappa(self) -> unit.Quantity:
        """The strength of conduction, in kJ/mol K/ps."""
        return KAPPA.quantity(self._cpp.kappa)

    def setKappa(self, kappa: Value) -> None:
        """Set the strength of conduction, in kJ/mol K/ps."""
        self._cpp.kappa = KAPPA.scalar("kappa", kappa)

    def getCutoff(self) -> unit.Quantity:
        """The range of friction and conduction, in nm."""
        return LENGTH.quantity(self._cpp.cutoff)

    def setCutoff(self, cutoff: Value) -> None:
        """Set the range of friction and conduction, in nm. It may be at most half the periodic box."""
        self._cpp.cutoff = LENGTH.scalar("cutoff", cutoff)

    def getWeightExponent(self) -> float:
        """p in chi = (1 - r/cutoff)**p, for parallel friction, and for conduction without its own. 1 by default."""
        return self._cpp.weightExponent

    def setWeightExponent(self, exponent: float) -> None:
        """Set p in chi = (1 - r/cutoff)**p, for parallel friction, and for conduction without its own."""
        self._cpp.weightExponent = NUMBER.scalar("The weight exponent", exponent)

    def getPerpendicularWeightExponent(self) -> float:
        """p in chi = (1 - r/cutoff)**p, for perpendicular friction. It is 1 by default."""
        return self._cpp.perpendicularWeightExponent

    def setPerpendicularWeightExponent(self, exponent: float) -> None:
        """Set p in chi = (1 - r/cutoff)**p, for perpendicular friction."""
        self._cpp.perpendicularWeightExponent = NUMBER.scalar("The perpendicular weight exponent", exponent)

    def getNumDimensions(self) -> int:
        """3, or 2 for the xy plane. In 2 dimensions z never changes, and v_z becomes 0 whenever velocities are set."""
        return self._cpp.numDimensions

    def setNumDimensions(self, numDimensions: int) -> None:
        """Move in 3 dimensions, or in 2, which are x and y."""
        self._cpp.numDimensions = asInteger("numDimensions", numDimensions)

    def getUsesPeriodicBoundaryConditions(self) -> bool | None:
        """Whether pairs act across the box. By default the System's forces decide; without a Context that is None."""
        return self._cpp.getUsesPeriodicBoundaryConditions()

    def setUsesPeriodicBoundaryConditions(self, periodic: bool | None) -> None:
        """A System without forces is not periodic unless this says so. None goes back to the default."""
        self._cpp.periodic = None if periodic is None else asFlag("periodic", periodic)

    # Mixtures

    def getParticleType(self, index: int) -> int:
        """The type of a particle: any integer, 0 by default. A constrained bead has that of its heaviest member."""
        return self._cpp.getParticleType(asInteger("index", index))

    def setParticleType(self, index: int, type: int) -> None:
        """Give a particle a type: any 32-bit integer. The Forces have types of their own."""
        self._cpp.setParticleType(asInteger("index", index), asInteger("type", type))

    def getTypeEOS(self, type: int) -> EOS:
        """The equation of state of a type, which by default is that of `getEOS`."""
        return fromNative(self._cpp.getTypeEOS(asInteger("type", type)))

    def setTypeEOS(self, type: int, eos: EOS) -> None:
        """Give a type its own equation of state. Internal energies stay as they are, so set temperatures next."""
        self._cpp.setTypeEOS(asInteger("type", type), toNative(eos))

    def getNumTypePairs(self) -> int:
        """How many pairs of types `addTypePair` has added."""
        return self._cpp.getNumTypePairs()

    def addTypePair(
        self, type1: int, type2: int, sigma: Value, kappa: Value, cutoff: Value, perpendicularSigma: Value = 0
    ) -> int:
        """Give a pair of types, in either order, parameters in place of all four defaults. Returns its index.

        Both sigmas are in kJ/mol/nm ps^0.5, `kappa` is in kJ/mol K/ps, and `cutoff` in nm.
        """
        return self._cpp.addTypePair(*_typePair(type1, type2, sigma, kappa, cutoff, perpendicularSigma))

    def getTypePairParameters(self, index: int) -> list[Any]:
        """type1, type2, sigma, kappa, cutoff and perpendicularSigma of a type pair."""
        *types, sigma, kappa, cutoff, across = self._cpp.getTypePair(asInteger("index", index))
        return [*types, SIGMA.quantity(sigma), KAPPA.quantity(kappa), LENGTH.quantity(cutoff), SIGMA.quantity(across)]

    def setTypePairParameters(
        self,
        index: int,
        type1: int,
        type2: int,
        sigma: Value,
        kappa: Value,
        cutoff: Value,
        perpendicularSigma: Value = 0,
    ) -> None:
        """Change a type pair. The arguments after `index` are those of `addTypePair`."""
        pair = _typePair(type1, type2, sigma, kappa, cutoff, perpendicularSigma)
        self._cpp.setTypePair(asInteger("index", index), *pair)

    # The scheme

    def setStepSize(self, size: Value) -> None:
        """Set the step of the pair dynamics, in ps."""
        self._cpp.setStepSize(TIME.scalar("stepSize", size))

    def getNumSubsteps(self) -> int:
        """How many Verlet steps of stepSize/k come before each sweep over the pairs. It is 1 by default."""
        return self._cpp.numSubsteps

    def setNumSubsteps(self, numSubsteps: int) -> None:
        """Take so many Verlet steps of stepSize/numSubsteps before each sweep over the pairs."""
        self._cpp.numSubsteps = asInteger("numSubsteps", numSubsteps)
        if numSubsteps > 10_000:
            warn(
                f"The number of substeps is {numSubsteps}, and Ctrl-C acts only between whole steps. "
                "Give fewer substeps, and shorten the step with setStepSize()."
            )

    def getUseEnergyProjection(self) -> bool:
        """Whether each step ends by scaling the internal energies to undo Verlet's error. It is off by default.

        It holds the total energy less the heat and work in the ledger, and takes that anew whenever you change the
        state or a parameter.
        """
        return self._cpp.energyProjection

    def setUseEnergyProjection(self, use: bool) -> None:
        """Turn the projection of `getUseEnergyProjection` on or off."""
        self._cpp.energyProjection = asFlag("use", use)

    def getUseMetropolis(self) -> bool:
        """Whether moves take the Metropolis test, as they do by default. Without it this is Shardlow's scheme."""
        return self._cpp.metropolis

    def setUseMetropolis(self, use: bool) -> None:
        """Turn the Metropolis test off, or on again. Without it, a negative energy stops the run with an error."""
        self._cpp.metropolis = asFlag("use", use)

    def getRandomNumberSeed(self) -> int:
        """The seed of the pair noise. The default, 0, picks a unique one for each Context.

        A checkpoint brings its own seed, which this then returns.
        """
        return self._cpp.seed

    def setRandomNumberSeed(self, seed: int) -> None:
        """Set the seed of the pair noise, or 0 for a unique one."""
        self._cpp.seed = asInteger("seed", seed)


def _typePair(type1: int, type2: int, sigma: Value, kappa: Value, cutoff: Value, perpendicularSigma: Value) -> Any:
    values = (
        SIGMA.scalar("sigma", sigma),
        KAPPA.scalar("kappa", kappa),
        LENGTH.scalar("cutoff", cutoff),
        SIGMA.scalar("perpendicularSigma", perpendicularSigma),
    )
    return asInteger("type1", type1), asInteger("type2", type2), values


def findIntegrator(integrator: openmm.Integrator) -> DPDEIntegrator:
    """The DPDEIntegrator of a Simulation. Within a CompoundIntegrator it is the current one, or else the first."""
    candidates = [integrator]
    if isinstance(integrator, openmm.CompoundIntegrator):
        order = [integrator.getCurrentIntegrator(), *range(integrator.getNumIntegrators())]
        candidates = [integrator.getIntegrator(i) for i in order]
    for candidate in candidates:
        if DPDEIntegrator.isinstance(candidate):
            return DPDEIntegrator.cast(candidate)
    raise InvalidTypeError(
        f"The Simulation has a {type(integrator).__name__} and no DPDEIntegrator, so there are no internal energies. "
        "Use StateDataReporter with other integrators."
    )
