"""Runs the Python blocks of README.md and docs/ and the examples in docstrings, and follows the manual's links."""

import ast
import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import openmm
import pytest
from matplotlib.figure import Figure
from newer_openmm import need
from openmm import app, unit
from systems import fluid, thermalize

import openmm_dpde

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^( *)```python\n(.*?)^\1```", re.MULTILINE | re.DOTALL)


def scriptOf(page):
    """The page's blocks in order, each on the lines that it has in the page, so that tracebacks point there."""
    text, script = page.read_text(encoding="utf-8"), ""
    for block in BLOCK.finditer(text):
        script += "\n" * (text.count("\n", 0, block.start(2)) - script.count("\n"))
        script += re.sub(f"(?m)^{block[1]}", "", block[2])
    return script


PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.mark.parametrize("page", [page for page in PAGES if scriptOf(page)], ids=lambda page: page.name)
def test_page_runs(page, tmp_path):
    if "ReplicaExchangeSampler" in scriptOf(page):
        need(app, "ReplicaExchangeSampler")
    script = tmp_path / f"{page.stem}_page.py"
    script.write_text(scriptOf(page), encoding="utf-8")
    # OpenMM would prefer OpenCL, which takes minutes where it only emulates a GPU.
    environment = {"OPENMM_DEFAULT_PLATFORM": "CPU", "OPENMM_CPU_THREADS": "1", **os.environ, "MPLBACKEND": "agg"}
    result = subprocess.run([sys.executable, script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_blocks_keep_their_line_numbers(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("Text\n```python\na = 1\n```\n```text\nno\n```\n- item\n  ```python\n  if a:\n      b = 2\n  ```\n")
    assert scriptOf(page).split("\n") == ["", "", "a = 1", *[""] * 6, "if a:", "    b = 2", ""]


def proseOf(page):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text(encoding="utf-8"))


def anchorsOf(page):
    headings = re.findall(r"(?m)^#+ (.*)", proseOf(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for name, anchor in re.findall(r"\]\(([^):#\s]*)(?:#([^)]*))?\)", proseOf(page)):
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchorsOf(target)):
            broken.append((name, anchor))
    assert not broken


def findDocstrings():
    for file in sorted(Path(openmm_dpde.__file__).parent.rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
                docstring = ast.get_docstring(node) or ""
                if ">>>" in docstring:
                    yield pytest.param(docstring, id=getattr(node, "name", file.stem))


@pytest.fixture
def usersScript(tmp_path, monkeypatch, reference):
    """The names and files that the examples take for granted."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OPENMM_DEFAULT_PLATFORM", "Reference")
    shutil.copy(ROOT / "tests/data/triclinic_metal.data", "fluid.data")
    Path("eos.table").write_text("RDX\nN 2\n\n1 100 0.1\n2 300 0.5\n")
    setup, unbound = fluid(24), fluid(24)
    topology = openmm_dpde.createBeadTopology(24, 2)
    simulation = app.Simulation(topology, setup.system, setup.integrator, reference.openmmPlatform)
    simulation.context.setPositions(setup.positions)
    thermalize(simulation.context)
    simulation.reporters += [app.DCDReporter("run.dcd", 1), openmm_dpde.InternalEnergyReporter("run.npy", 1)]
    simulation.step(2)
    simulation.reporters.clear()
    names = {name: getattr(openmm_dpde, name) for name in openmm_dpde.__all__}
    names |= {"openmm": openmm, "app": app, "unit": unit, "plt": Figure().add_subplot()}
    return names | {"simulation": simulation, "system": unbound.system, "integrator": unbound.integrator}


@pytest.mark.parametrize("docstring", list(findDocstrings()))
def test_docstring_example_runs(docstring, usersScript):
    test = doctest.DocTestParser().get_doctest(docstring, usersScript, "docstring", None, 0)
    for example in test.examples:
        example.want = example.want or "..."  # an example need not show what it returns
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed == 0
