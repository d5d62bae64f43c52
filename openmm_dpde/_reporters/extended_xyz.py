"""Positions with internal temperatures in one file, for viewers."""

from __future__ import annotations

import os
import re
import sys
import warnings
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import numpy as np
import openmm
from numpy.typing import ArrayLike, NDArray
from openmm import app, unit

from .._errors import InvalidValueError
from .._integrator import findIntegrator
from .._loader import native
from .._particles import getParticleTypes, toIndices
from .._units import asFlag
from .common import appendWhole, createOutput, getInternalValues, selectParticles, stepsToNextReport, toStepCount
from .species import Amounts, getAmounts

_COLUMNS = "Properties=species:S:1:pos:R:3:dpde_type:I:1:internal_energy:R:1:internal_temperature:R:1"
_AMOUNT_COLUMN = re.compile(r":amount_([^:\s]+):R:1")


@dataclass(frozen=True)
class _Format:
    """The columns of a file. Version 2 added names, and version 3, which is only for runs with species, amounts."""

    hasNames: bool = True
    species: tuple[str, ...] = ()

    @classmethod
    def find(cls, comment: str) -> _Format | None:
        """Return the format of a frame that has this comment line, if it is one of ours."""
        candidates = cls(False), cls(True, tuple(map(unquote, _AMOUNT_COLUMN.findall(comment))))
        return next((each for each in candidates if f"{each} " in comment), None)

    def __str__(self) -> str:
        # Readers give a meaning to brackets, quotes, dots and '=' in this line.
        amounts = "".join(f":amount_{quote(name, '()+*').replace('.', '%2E')}:R:1" for name in self.species)
        if not self.hasNames:
            return f"{_COLUMNS} dpde_format=1"
        return f"{_COLUMNS}:name:S:1{amounts} dpde_format={3 if amounts else 2}"


@dataclass(frozen=True)
class _Labels:
    """The distinct elements and names of a Topology, and which of them each atom has."""

    topology: app.Topology
    indices: NDArray[np.int64]
    species: list[str]
    names: list[str]

    @classmethod
    def of(cls, topology: app.Topology) -> _Labels:
        kinds: dict[tuple[Any, str], int] = {}
        indices = [kinds.setdefault((atom.element, atom.name), len(kinds)) for atom in topology.atoms()]
        species = [element.symbol if element else "X" for element, _ in kinds]
        names = [re.sub(r'[\s"]', "_", str(name).strip()) or "_" for _, name in kinds]
        return cls(topology, np.array(indices, np.int64), species, names)


class ExtendedXYZReporter:
    """Writes an extended XYZ trajectory that OVITO can colour by `internal_temperature`.

    Each particle has its element (X for a bead), its position in angstroms, its type,
    its internal energy in kJ/mol, its internal temperature in K, and its name in the Topology.
    With a `ReactiveEOS`, a column such as `amount_fuel` follows for the molecules of each species.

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

    Examples
    --------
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
        # A file keeps its columns, so that all its frames can be read alike.
        self._format = _dropUnfinishedFrame(self._path) if self._path.stat().st_size else None
        self._labels: _Labels | None = None

    def describeNextReport(self, simulation: app.Simulation) -> dict[str, Any]:
        """Tell the Simulation when the next report is due and what it needs."""
        self._getAmounts(simulation)  # fails before the steps are taken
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
        positions = state.getPositions(asNumpy=True).value_in_unit(unit.angstrom).take(indices, axis=0)
        if not np.isfinite(positions).all():
            raise InvalidValueError(f"A position is not finite at step {step}. Take a smaller step.")
        labels = self._getLabels(simulation.topology, count)
        integrator = findIntegrator(simulation.integrator)
        amounts = self._getAmounts(simulation)
        layout = self._format or _Format(species=tuple(amounts))
        comment = f"{layout} Step={step} Time={state.getTime().value_in_unit(unit.picosecond)}"
        if integrator.getUsesPeriodicBoundaryConditions():
            box = state.getPeriodicBoxVectors(asNumpy=True).value_in_unit(unit.angstrom)
            lattice = " ".join(f"{value:.10g}" for value in box.ravel())
            flags = "T T T" if integrator.getNumDimensions() == 3 else "T T F"
            comment = f'Lattice="{lattice}" {comment} pbc="{flags}"'
        ends = [f" {name}\n" if layout.hasNames else "\n" for name in labels.names]
        if amounts:  # the rows become a template for them
            ends = [f" {name.replace('%', '%%')}{' %.8g' * len(amounts)}\n" for name in labels.names]
        rows = native.formatXyzRows(
            labels.indices[indices],
            labels.species,
            ends,
            positions,
            getParticleTypes(integrator, count)[indices],
            *getInternalValues(simulation, indices),
        )
        if amounts:
            rows %= tuple(np.column_stack(list(amounts.values()))[indices].ravel().tolist())
        appendWhole(self._path, f"{len(indices)}\n{comment}\n".encode(), rows)
        self._format = layout

    def _getAmounts(self, simulation: app.Simulation) -> Amounts:
        integrator, count = findIntegrator(simulation.integrator), simulation.system.getNumParticles()
        return getAmounts(integrator, count, self._format.species if self._format else None, self._path)

    def _getLabels(self, topology: app.Topology, count: int) -> _Labels:
        if topology.getNumAtoms() != count:
            raise InvalidValueError(
                f"The Topology has {topology.getNumAtoms()} atoms but the System has {count} "
                "particles. Make one with createBeadTopology."
            )
        # Going through a Topology takes as long as several steps.
        if self._labels is None or self._labels.topology is not topology or len(self._labels.indices) != count:
            self._labels = _Labels.of(topology)
            if self._format and not self._format.hasNames and self._labels.species.count("X") > 1:
                warnings.warn(
                    f"{self._path} has format version 1, without the beads' names. Start a new file to get them.",
                    stacklevel=2,
                )
        return self._labels


def _dropUnfinishedFrame(path: Path) -> _Format | None:
    """Cut off what a killed run left after its last whole frame, and return that frame's format."""
    layout = None
    with path.open("r+b") as stream:
        end = 0
        while countLine := stream.readline(64):
            comment = stream.readline(1 << 16)
            ours = _Format.find(comment.decode("latin-1"))
            cutShort = not comment.endswith(b"\n") and not stream.peek(1)
            if not countLine.strip().isdigit() or not (ours or cutShort):
                raise InvalidValueError(
                    f"Cannot append to {path}: what starts at byte {end} is not a frame of "
                    "this ExtendedXYZReporter. Use another file."
                )
            start, count = stream.tell(), min(int(countLine), sys.maxsize)
            if cutShort or sum(line.endswith(b"\n") for line in islice(stream, count)) < count:
                stream.seek(start)
                if any(_COLUMNS.encode() in line for line in stream):
                    raise InvalidValueError(
                        f"Cannot append to {path}: the frame at byte {end} has fewer than the {int(countLine)} "
                        "particles that it announces, and others follow it. Correct the count, or use another file."
                    )
                break
            end, layout = stream.tell(), ours
        stream.truncate(end)
    return layout
