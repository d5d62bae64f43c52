"""Energies, temperatures and rejection rates as CSV."""

from __future__ import annotations

import math
import os
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TextIO

import openmm
from openmm import app, unit

from .._errors import InvalidTypeError, InvalidValueError
from .._forces.driving_force import findDrivingKinds
from .._integrator import DPDEIntegrator, findIntegrator
from .._observables.pressure import computePressureTensor, meanPressure
from .._particles import findReservoirs
from .._units import BAR, BOLTZMANN, asFlag
from .common import appendWhole, createOutput, stepsToNextReport, toStepCount
from .rejections import RejectionRates
from .species import Amounts, getAmounts, sumFormationEnergies

_ENERGY = unit.kilojoule_per_mole
_ELEMENTS = {"Pxx": (0, 0), "Pyy": (1, 1), "Pzz": (2, 2), "Pxy": (0, 1), "Pxz": (0, 2), "Pyz": (1, 2)}
_ENTRIES = {"Heat": "heat", "Wall Work": "wallWork", "Barostat Work": "barostatWork", "Projection": "projection"}
#: The entries of the ledger that have a column only if the System has their Force.
_WORKS = {"Deformation Work": ("deformationWork", "BoxDeformation"), "Body Work": ("bodyWork", "BodyForce")}


class DPDEReporter:
    """Writes the totals of a DPDE run as CSV, in the manner of `StateDataReporter`.

    The columns are step, time (ps), kinetic, potential, internal and total energy
    (kJ/mol), kinetic and internal temperature (K), and the fractions of friction and
    of conduction moves rejected since the previous row. The internal temperature is
    `nan` if every particle is a reservoir. With a `ReactiveEOS` there follow the energy of
    formation, which is part of the total, and the molecules of each species.

    Parameters
    ----------
    file
        A file name, or an open text stream such as `sys.stdout`.
    reportInterval
        The number of steps between rows.
    separator
        The text between columns.
    append
        Continue an existing file, which must have the same columns.
    progress
        Add a first column with the percentage of `totalSteps` done.
    remainingTime
        Add a last column with an estimate of the clock time left.
    totalSteps
        The step count at which the run ends; the two options above need it.
    reducedUnits
        Write temperatures as kB T and pressures in kJ/mol/nm^3, and label the columns "reduced".
    pressure
        Add the pressure and the six elements of its tensor (bar), and the volume of the box (nm^3).
    ledger
        Add the first four entries of the energy ledger, and the conserved energy (kJ/mol). In a new file there follow
        the work of a `BoxDeformation` and that of a `BodyForce`, if the System has one.

    Examples
    --------
    >>> simulation.reporters.append(DPDEReporter("run.csv", 100))
    """

    def __init__(
        self,
        file: str | os.PathLike[str] | TextIO,
        reportInterval: int,
        *,
        separator: str = ",",
        append: bool = False,
        progress: bool = False,
        remainingTime: bool = False,
        totalSteps: int | None = None,
        reducedUnits: bool = False,
        pressure: bool = False,
        ledger: bool = False,
    ) -> None:
        self._reportInterval = toStepCount("reportInterval", reportInterval)
        if (progress or remainingTime) and totalSteps is None:
            raise InvalidValueError("progress and remainingTime need totalSteps, the last step's number.")
        if not isinstance(separator, str) or not separator or set(separator) & set('\r\n".'):
            raise InvalidValueError(f"separator must be text such as ',' or '\\t', not {separator!r}.")
        self._totalSteps = 0 if totalSteps is None else toStepCount("totalSteps", totalSteps)
        self._separator = separator
        self._progress = asFlag("progress", progress)
        self._remainingTime = asFlag("remainingTime", remainingTime)
        self._reducedUnits = asFlag("reducedUnits", reducedUnits)
        self._pressure = asFlag("pressure", pressure)
        self._ledger = asFlag("ledger", ledger)
        self._rates = RejectionRates()
        self._started: tuple[int, float] | None = None
        self._species: tuple[str, ...] | None = None  # known from the header on
        self._works: tuple[str, ...] = ()
        self._out: Path | TextIO
        if isinstance(file, str | os.PathLike):
            self._out = createOutput(file, append)
            if append and (found := _resume(self._out, self._header)):
                self._works, self._species = found
            self._needsHeader = self._species is None
        elif hasattr(file, "write"):
            self._out = file
            self._needsHeader = not append
        else:
            raise InvalidTypeError(f"file must be a file name or a text stream, not {file!r}.")

    def describeNextReport(self, simulation: app.Simulation) -> dict[str, Any]:
        """Tell the Simulation when the next report is due and what it needs."""
        step, steps = simulation.currentStep, stepsToNextReport(simulation, self._reportInterval)
        self._rates.watch(findIntegrator(simulation.integrator), step, step + steps)
        self._getAmounts(simulation)  # fails before the steps are taken
        if self._started is None or step < self._started[0]:
            self._started = step, time.monotonic()
        return {"steps": steps, "periodic": None, "include": ["energy"]}

    def report(self, simulation: app.Simulation, state: openmm.State) -> None:
        """Write one row."""
        integrator, step = findIntegrator(simulation.integrator), simulation.currentStep
        energies = [
            float(energy.value_in_unit(_ENERGY))
            for energy in (
                state.getKineticEnergy(),
                state.getPotentialEnergy(),
                integrator.computeTotalInternalEnergy(),
            )
        ]
        if not math.isfinite(sum(energies)):
            raise InvalidValueError(
                f"The energy is {sum(energies)} at step {step}. Look for overlapping particles, or take a smaller step."
            )
        amounts = self._getAmounts(simulation)
        formation = [sumFormationEnergies(integrator, simulation.system.getNumParticles(), amounts)] if amounts else []
        scale = BOLTZMANN if self._reducedUnits else 1.0
        values = [
            step,
            state.getTime().value_in_unit(unit.picosecond),
            *energies,
            sum(energies + formation),
            scale * integrator.computeSystemTemperature().value_in_unit(unit.kelvin),
            scale * _internalTemperature(integrator),
            *self._rates.measure(integrator),
        ]
        if self._pressure:
            tensor = computePressureTensor(simulation.context).value_in_unit(unit.bar) * (
                BAR if self._reducedUnits else 1
            )
            values += [meanPressure(simulation.context, tensor), *(float(tensor[ij]) for ij in _ELEMENTS.values())]
            values.append(state.getPeriodicBoxVolume().value_in_unit(unit.nanometer**3))
        if self._ledger:
            if self._species is None:
                kinds = findDrivingKinds(simulation.system)
                self._works = tuple(name for name, (_, kind) in _WORKS.items() if kind in kinds)
            ledger = vars(integrator.getEnergyLedger())
            entries = [*(ledger[entry] for entry in _ENTRIES.values()), integrator.computeConservedEnergy()]
            entries += [ledger[_WORKS[name][0]] for name in self._works]
            values += [entry.value_in_unit(_ENERGY) for entry in entries]
        values += [*formation, *(float(column.sum()) for column in amounts.values())]
        if self._progress:
            values.insert(0, f"{100 * step / self._totalSteps:.1f}%")
        if self._remainingTime:
            values.append(self._timeLeft(step))
        self._write(self._separator.join(map(str, values)), tuple(amounts))
        self._rates.restart(integrator)

    def _getAmounts(self, simulation: app.Simulation) -> Amounts:
        name = self._out if isinstance(self._out, Path) else "the DPDEReporter's header"
        return getAmounts(
            findIntegrator(simulation.integrator), simulation.system.getNumParticles(), self._species, name
        )

    def _header(self, works: tuple[str, ...], species: tuple[str, ...]) -> str:
        timeUnit, energyUnit, temperatureUnit = ("reduced",) * 3 if self._reducedUnits else ("ps", "kJ/mole", "K")
        names = ["Progress (%)"] if self._progress else []
        names += ["Step", f"Time ({timeUnit})"]
        names += [f"{k} Energy ({energyUnit})" for k in ("Kinetic", "Potential", "Internal", "Total")]
        names += [f"{kind} Temperature ({temperatureUnit})" for kind in ("Kinetic", "Internal")]
        names += ["Friction Rejection Rate", "Conduction Rejection Rate"]
        if self._pressure:
            pressureUnit, volumeUnit = ("reduced",) * 2 if self._reducedUnits else ("bar", "nm^3")
            names += [f"{name} ({pressureUnit})" for name in ("Pressure", *_ELEMENTS)] + [f"Box Volume ({volumeUnit})"]
        if self._ledger:
            names += [f"{name} ({energyUnit})" for name in (*_ENTRIES, "Conserved Energy", *works)]
        if species:
            names += [f"Formation Energy ({energyUnit})", *(f"{name} (molecules)" for name in species)]
        names += ["Time Remaining"] if self._remainingTime else []
        return "#" + self._separator.join(f'"{name}"' for name in names)

    def _timeLeft(self, step: int) -> str:
        if self._started is None or step <= self._started[0]:
            return "--"
        firstStep, firstTime = self._started
        secondsPerStep = (time.monotonic() - firstTime) / (step - firstStep)
        minutes, seconds = divmod(round(secondsPerStep * max(self._totalSteps - step, 0)), 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"

    def _write(self, row: str, species: tuple[str, ...]) -> None:
        out = self._out
        # The file may have been moved away or emptied, to make room on the disk.
        isNew = isinstance(out, Path) and (not out.exists() or (out.is_file() and out.stat().st_size == 0))
        text = f"{self._header(self._works, species)}\n{row}\n" if self._needsHeader or isNew else f"{row}\n"
        if isinstance(out, Path):
            appendWhole(out, text.encode())
        else:
            out.write(text)
        # A stream that cannot flush keeps the text, and writes it later.
        self._needsHeader, self._species = False, species
        if hasattr(out, "flush"):
            out.flush()


def _internalTemperature(integrator: DPDEIntegrator) -> float:
    try:
        return float(integrator.computeInternalTemperature().value_in_unit(unit.kelvin))
    except openmm.OpenMMException:
        # Isothermal DPD has no estimator. Any other failure is the user's to see.
        holds = integrator.getInternalTemperatures().value_in_unit(unit.kelvin) > 0
        if findReservoirs(integrator, len(holds))[holds].all():
            return math.nan
        raise


def _resume(path: Path, createHeader: Callable[..., str]) -> tuple[tuple[str, ...], tuple[str, ...]] | None:
    """Drop a row that a killed run left unfinished. Return the works and species in the header, if there is one."""
    if path.stat().st_size == 0:
        return None
    with path.open("r+b") as stream:
        first = stream.readline(1 << 16).decode(errors="replace")
        species = tuple(re.findall(r'"([^" ]+) \(molecules\)"', first))
        works = tuple(name for name in _WORKS if name in first)
        header, finished = createHeader(works, species), first.endswith("\n")
        starts = [createHeader((*works, *more), ("\0",)).partition("\0")[0] for more in ((), *zip(_WORKS))]
        isCutShort = header.startswith(first) or any(start.startswith(first[: len(start)]) for start in starts)
        if not (first.rstrip("\r\n") == header if finished else isCutShort):
            raise InvalidValueError(
                f"Cannot append to {path}: its header is not {header}. Use the options "
                "that it was written with, or another file."
            )
        stream.seek(0)
        stream.truncate(sum(len(line) for line in stream if line.endswith(b"\n")))
    return (works, species) if finished else None
