"""Positions with internal temperatures in one file, for viewers."""

from __future__ import annotations

import os
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import openmm
from numpy.typing import ArrayLike
from openmm import app, unit

from .._errors import InvalidValueError
from .._integrator import findIntegrator
from .._particles import getParticleTypes, toIndices
from .._units import asFlag
from .common import createOutput, getInternalValues, selectParticles, stepsToNextReport, toStepCount

_FORMAT = "Properties=species:S:1:pos:R:3:dpde_type:I:1:internal_energy:R:1:internal_temperature:R:1 dpde_format=1"


class ExtendedXYZReporter:
    """Writes an extended XYZ trajectory that OVITO can colour by `internal_temperature`.

    Each particle has its element (X for a bead), its position in angstroms, its type,
    its internal energy in kJ/mol and its internal temperature in K.

    Parameters
    ----------
    file
        The file name.
    reportInterval
        The number of steps between frames.
    append
        Continue an existing file.
    enforcePeriodicBox
        Move each molecule into the box. The default is to do so if the integrator uses periodic boundaries.
    atomSubset
        The indices of the particles to write; default all.

    >>> simulation.reporters.append(ExtendedXYZReporter("run.xyz", 1000))
    """

    def __init__(
        self,
        file: str | os.PathLike[str],
        reportInterval: int,
        *,
        append: bool = False,
        enforcePeriodicBox: bool | None = None,
        atomSubset: ArrayLike | None = None,
    ) -> None:
        self._reportInterval = toStepCount("reportInterval", reportInterval)
        self._subset = None if atomSubset is None else toIndices("atomSubset", atomSubset, None)
        self._enforcePeriodicBox = (
            None if enforcePeriodicBox is None else asFlag("enforcePeriodicBox", enforcePeriodicBox)
        )
        self._path = createOutput(file, append)
        if self._path.stat().st_size:
            _dropUnfinishedFrame(self._path)

    def describeNextReport(self, simulation: app.Simulation) -> dict[str, Any]:
        """Tell the Simulation when the next report is due and what it needs."""
        periodic = findIntegrator(simulation.integrator).getUsesPeriodicBoundaryConditions()
        return {
            "steps": stepsToNextReport(simulation, self._reportInterval),
            "periodic": periodic if self._enforcePeriodicBox is None else self._enforcePeriodicBox,
            "include": ["positions"],
        }

    def report(self, simulation: app.Simulation, state: openmm.State) -> None:
        """Write one frame."""
        count, step = simulation.system.getNumParticles(), simulation.currentStep
        indices = selectParticles(simulation, self._subset)
        positions = state.getPositions(asNumpy=True).value_in_unit(unit.angstrom)[indices]
        if not np.isfinite(positions).all():
            raise InvalidValueError(f"A position is not finite at step {step}. Take a smaller step.")
        symbols = [a.element.symbol if a.element else "X" for a in simulation.topology.atoms()]
        if len(symbols) != count:
            raise InvalidValueError(
                f"The Topology has {len(symbols)} atoms but the System has {count} "
                "particles. Make one with createBeadTopology."
            )
        integrator = findIntegrator(simulation.integrator)
        comment = f"{_FORMAT} Step={step} Time={state.getTime().value_in_unit(unit.picosecond)}"
        if integrator.getUsesPeriodicBoundaryConditions():
            box = state.getPeriodicBoxVectors(asNumpy=True).value_in_unit(unit.angstrom)
            lattice = " ".join(f"{value:.10g}" for value in box.ravel())
            flags = "T T T" if integrator.getNumDimensions() == 3 else "T T F"
            comment = f'Lattice="{lattice}" {comment} pbc="{flags}"'
        rows = zip(
            indices.tolist(),
            positions.tolist(),
            getParticleTypes(integrator, count)[indices].tolist(),
            *(values.tolist() for values in getInternalValues(simulation, indices)),
            strict=True,
        )
        with self._path.open("a", encoding="ascii") as stream:
            stream.write(f"{len(indices)}\n{comment}\n")
            stream.writelines(
                f"{symbols[i]} {x:.5f} {y:.5f} {z:.5f} {kind} {energy:.8g} {temperature:.8g}\n"
                for i, (x, y, z), kind, energy, temperature in rows
            )


def _dropUnfinishedFrame(path: Path) -> None:
    """Cut off what a killed run left after its last whole frame."""
    with path.open("r+b") as stream:
        end = 0
        while countLine := stream.readline(64):
            comment = stream.readline(4096)
            ours = _FORMAT.encode() + b" " in comment
            cutShort = not comment.endswith(b"\n") and not stream.peek(1)
            if not countLine.strip().isdigit() or not (ours or cutShort):
                raise InvalidValueError(
                    f"Cannot append to {path}: what starts at byte {end} is not a frame of "
                    "this ExtendedXYZReporter. Use another file."
                )
            count = int(countLine)
            if cutShort or sum(line.endswith(b"\n") for line in islice(stream, count)) < count:
                break
            end = stream.tell()
        stream.truncate(end)
