"""The columns that a reporter has for the species of a run with reactions."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from openmm import unit

from .._eos import MieGruneisenEOS, ReactiveEOS
from .._errors import InvalidValueError
from .._integrator import DPDEIntegrator
from .._particles import getParticleTypes

Amounts = dict[str, NDArray[np.float64]]


def getAmounts(integrator: DPDEIntegrator, numParticles: int, columns: tuple[str, ...] | None, file: object) -> Amounts:
    """Return the compositions in a file's columns, which are None until it has its first row or frame.

    A file keeps its columns, so that all of it can be read alike. A species that has left the run is written as 0.
    """
    amounts = integrator.getCompositions()
    if columns is None:
        return amounts
    if new := [name for name in amounts if name not in columns]:
        raise InvalidValueError(
            f"The run has the species {', '.join(new)}, for which {file} has no column. Make a new reporter with "
            "another file, or give the integrator its ReactiveEOS before the first report."
        )
    return {name: amounts[name] if name in amounts else np.zeros(numParticles) for name in columns}


def sumFormationEnergies(integrator: DPDEIntegrator, numParticles: int, amounts: Amounts) -> float:
    """Return the energy of formation of all molecules in kJ/mol. It may differ from type to type for one name."""
    types, inverse = np.unique(getParticleTypes(integrator, numParticles), return_inverse=True)
    molecules, total = {name: np.bincount(inverse, column) for name, column in amounts.items()}, 0.0
    for index, kind in enumerate(types.tolist()):
        eos = integrator.getTypeEOS(kind)
        eos = eos.eos if isinstance(eos, MieGruneisenEOS) else eos
        for species in eos.species if isinstance(eos, ReactiveEOS) else ():
            if species.name in amounts:  # not so if the type's particles hold no internal energy
                energy = species.formationEnergy.value_in_unit(unit.kilojoule_per_mole)
                total += energy * molecules[species.name][index]
    return float(total)
