"""What every study shares: its options, the executor for its runs, saved results and checks."""

import argparse
import json
import multiprocessing
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from tqdm import tqdm

Result = dict[str, np.ndarray]


class Study:
    """Parses the command line. Results go to <script>.json and the plot to <script>.png, in the current directory."""

    def __init__(self, description: str) -> None:
        parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
        parser.add_argument("--quick", action="store_true", help="small systems and short runs, for a few seconds")
        parser.add_argument("--scale", type=float, default=1, help="multiply run lengths, or numbers of replicas")
        parser.add_argument("--platform", default="CPU", help="OpenMM's platform (default: CPU, one thread a run)")
        parser.add_argument("--workers", type=int, help="the number of local processes (default: one a core)")
        parser.add_argument("--resume", action="store_true", help="keep saved results, and do only missing runs")
        self._options = parser.parse_args()
        if not self._options.scale >= 1:
            parser.error(f"--scale must be at least 1, not {self._options.scale}. For shorter runs use --quick.")
        self.quick: bool = self._options.quick
        self._name = Path(sys.argv[0]).stem + ("_quick" if self.quick else "")
        self._file = Path(f"{self._name}.json")
        self._saved = json.loads(self._file.read_text()) if self._options.resume and self._file.exists() else {}

    def size(self, full: int, quick: int) -> int:
        """A run length or a number of replicas, after --quick and --scale."""
        return round((quick if self.quick else full) * self._options.scale)

    def map(self, function: Callable[..., dict[str, Any]], jobs: Iterable[tuple]) -> dict[tuple, Result]:
        """Call function(platform, *job) for each job in parallel. Each result is saved as soon as it is there."""
        keys = {job: f"{function.__name__}{(self._options.platform, *job)}" for job in jobs}
        missing = [job for job, key in keys.items() if key not in self._saved]
        if missing:
            # A forked process would inherit OpenMM's thread pools and device handles.
            executor = ProcessPoolExecutor(self._options.workers, multiprocessing.get_context("spawn"))
            try:
                futures = {executor.submit(function, self._options.platform, *job): job for job in missing}
                for future in tqdm(as_completed(futures), function.__name__, len(futures), unit="run"):
                    self._saved[keys[futures[future]]] = {k: np.asarray(v).tolist() for k, v in future.result().items()}
                    unfinished = self._file.with_suffix(".part")
                    unfinished.write_text(json.dumps(self._saved))
                    unfinished.replace(self._file)
            finally:
                executor.shutdown(cancel_futures=True)
        return {job: {k: np.array(v) for k, v in self._saved[key].items()} for job, key in keys.items()}

    def finish(self, figure: Figure, checks: dict[str, Any]) -> None:
        """Save the plot, print the checks, and exit with an error if one failed."""
        figure.draw_without_rendering()  # the layout needs a second pass when it changes the ticks
        figure.savefig(f"{self._name}.png", dpi=100)
        print(f"\nWrote {self._name}.png")
        for claim, holds in checks.items():
            print(f"{'ok    ' if holds else 'FAILED'} {claim}")
        if not all(checks.values()):
            sys.exit(1)


def createFigure(rows: int, columns: int, **options: Any) -> tuple[Figure, Any]:
    figure = Figure((4.4 * columns, 3.3 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)
