"""Breaks the pair step on purpose, one way at a time, and checks that a test of the physics notices each.

The tests that count are those of rates, equilibria and published values. The replay through the oracle would notice
any change, but could share a mistake with the code. Each break is made in a scratch copy of the sources, of which only
the CPU platform is compiled. That needs what a build needs, with ninja, and the package installed from these sources.
"""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import openmm_dpde
from openmm_dpde import _loader

ROOT = Path(__file__).resolve().parents[1]


class Break(NamedTuple):
    #: In tests/physics. They run in this order, up to the first that fails.
    tests: list[str]
    #: Text that occurs once in the pair physics of plugin_src/core/physics, and what takes its place.
    edits: dict[str, str]


FRICTION, CONDUCTION = "test_rates.py::test_friction", "test_rates.py::test_conduction"
SHARES = "test_rates.py::test_each_bead_pays_half_whatever_its_mass_and_heat_capacity"
TRIPLES = "test_equilibrium.py::test_triples_keep_their_microcanonical_distribution"
TEMPERATURES = "test_equilibrium.py::test_all_temperatures_meet"
REJECTIONS = "test_published.py::test_rejections"
RELAXATION = "test_published.py::test_relaxation_from_hot_internal_energies"
EQUILIBRIA = [TRIPLES, TEMPERATURES]

BREAKS = {
    "conduction is 20% too fast": Break([CONDUCTION], {"parameters.w * chi": "1.095f * parameters.w * chi"}),
    "conduction drifts 20% too fast": Break([CONDUCTION], {"Real drift = 0.5f": "Real drift = 0.6f"}),
    "friction and noise are 20% too strong": Break([RELAXATION], {"realExpm1(-0.25f": "realExpm1(-0.3f"}),
    "the proposal's friction is 20% too strong": Break(
        [FRICTION], {"- forth.decay * v": "- 1.2f * forth.decay * v", "back.decay * (v": "1.2f * back.decay * (v"}
    ),
    "the proposal's noise is 20% too strong": Break([FRICTION], {"(2.0f * inverseRed": "(2.4f * inverseRed"}),
    "friction drops the proposal ratio": Break(
        EQUILIBRIA, {"{exponent, 1, forth.variance * precision,": "{0.0f * exponent, 1, 1.0f,"}
    ),
    "friction drops the widths from the ratio": Break(
        [*EQUILIBRIA, REJECTIONS], {"1, forth.variance * precision,": "1, 1.0f,"}
    ),
    "conduction drops the proposal ratio": Break(EQUILIBRIA, {"{(noise->conduction -": "{0.0f * (noise->conduction -"}),
    "the classical entropy gain is 20% too large": Break(
        EQUILIBRIA, {"eos->classical * energyLog": "1.2f * eos->classical * energyLog"}
    ),
    "the Einstein entropy gain lacks a term": Break(
        [TEMPERATURES, REJECTIONS], {" + eos->einsteinEnergy * energyLog": ""}
    ),
    "the beads pay 60% and 40%": Break(
        [SHARES],
        {
            "share, share)": "1.2f * share, 0.8f * share)",
            "- 0.5f * cost": "- 0.6f * cost",
            "+ 0.5f * cost": "+ 0.4f * cost",
        },
    ),
    "the way back keeps the old temperatures": Break(
        [*EQUILIBRIA, REJECTIONS],
        {"Real wayBack = back.decay": "back = forth; Real wayBack = back.decay"},
    ),
    "conduction sees the temperatures before friction": Break(
        EQUILIBRIA, {"pair->first = proposal.first;": "", "pair->second = proposal.second;": ""}
    ),
    "appendix B counts one direction too few": Break(EQUILIBRIA, {"== 3 ? 2.0f : 1.0f": "== 3 ? 1.0f : 0.0f"}),
    "appendix B does not project its noise": Break([FRICTION], {"across(noise, coupling->direction)": "noise"}),
}


def run(*command: object, **options: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    if done.returncode != 0:
        sys.exit(f"{shlex.join(done.args)} failed:\n{done.stdout[-3000:]}{done.stderr[-3000:]}")
    return done.stdout


def applyEdits(name: str, sources: dict[str, str]) -> dict[str, str]:
    for old, new in BREAKS[name].edits.items():
        if (count := sum(text.count(old) for text in sources.values())) != 1:
            sys.exit(f"The break '{name}' no longer applies: '{old}' occurs {count} times. Rewrite it for this code.")
        sources = {file: text.replace(old, new) for file, text in sources.items()}
    return sources


class Scratch:
    """A copy of the sources and of the installed package, whose CPU platform can be compiled anew."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.build, self.simd = folder, folder / "build" / "release", _loader.simdVariants()[0]
        for name in ("plugin_src", "cmake", "devtools", "tests"):
            shutil.copytree(ROOT / name, folder / name)
        for name in ("CMakeLists.txt", "pyproject.toml"):
            shutil.copy(ROOT / name, folder)
        for installed in {Path(openmm_dpde.__file__).parent, _loader.buildFolder}:
            shutil.copytree(installed, folder / "openmm_dpde", dirs_exist_ok=True)
        run("cmake", "-S", folder, "-B", self.build, "-GNinja", f"-DPython_EXECUTABLE={sys.executable}")

        # Linking by hand spares the main library, and the instruction sets that the tests do not use.
        self.library = Path("plugin_src/platforms/cpu") / _loader.libraryOf("CPU").name
        self.link = run("ninja", "-t", "commands", "-s", self.library, cwd=self.build)
        shutil.copy(_loader.libraryOf("Reference"), self.build)
        run("ninja", *(word for word in self.link.split() if word.endswith(".o")), cwd=self.build)

    def compile(self, sources: dict[str, str]) -> None:
        for file, text in sources.items():
            if (path := self.folder / "plugin_src/core/physics" / file).read_text() != text:
                path.write_text(text)
        run("ninja", f"simd_{self.simd}", cwd=self.build)
        run("sh", "-c", self.link, cwd=self.build)
        shutil.copy(self.build / self.library, self.folder / "openmm_dpde")

    def firstFailure(self, tests: list[str]) -> str | None:
        """The name of the first test that fails an assertion on CPU. Any other trouble ends the script."""
        report = self.folder / "report.xml"
        command = [sys.executable, "-m", "pytest", "-qx", "-k", "CPU", f"--junitxml={report}"]
        command += [f"tests/physics/{test}" for test in tests]
        environment = os.environ | {"PYTHONPATH": str(self.folder), "OPENMM_DPDE_SIMD": self.simd}
        done = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True)
        if done.returncode == 0:
            return None
        if done.returncode == 1:
            for case in ElementTree.parse(report).iter("testcase"):
                if any(each.get("message").startswith(("assert", "AssertionError")) for each in case.iter("failure")):
                    return case.get("name")
        sys.exit(f"pytest failed, but not on an assertion:\n{done.stdout[-3000:]}{done.stderr[-3000:]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="check that every break applies, and test only the first")
    parser.add_argument("--only", default="", metavar="TEXT", help="test only the breaks whose names contain this")
    options = parser.parse_args()
    names = [name for name in BREAKS if options.only in name][: 1 if options.quick else None]
    if not names:
        parser.error(f"no break has '{options.only}' in its name. They are: {'; '.join(BREAKS)}")
    files = (ROOT / "plugin_src/core/physics").glob("*.inc")
    intact = {path.name: path.read_text() for path in files if path.stem not in ("Drives", "Reservoirs")}
    broken = {name: applyEdits(name, intact) for name in BREAKS}

    with tempfile.TemporaryDirectory() as folder:
        scratch = Scratch(Path(folder))
        scratch.compile(intact)
        if failure := scratch.firstFailure(sorted({test for name in names for test in BREAKS[name].tests})):
            sys.exit(f"{failure} fails without any break.")
        print("| break | caught by |\n| --- | --- |", flush=True)
        missed = 0
        for name in names:
            scratch.compile(broken[name])
            failure = scratch.firstFailure(BREAKS[name].tests)
            missed += failure is None
            print(f"| {name} | {failure or 'NOTHING'} |", flush=True)
    if missed:
        sys.exit(f"{missed} of {len(names)} breaks went unnoticed.")


if __name__ == "__main__":
    main()
