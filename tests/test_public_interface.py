"""docs/reference.md and the package agree on every public name, argument and default.

Programs rely on all that the page lists. If a test here fails because something has gone from the package, put it back.
"""

import dataclasses
import inspect
import pickle
import pkgutil
import pydoc
import re
import typing
from pathlib import Path

import openmm
import pytest
from systems import fluid

import openmm_dpde

PAGE = (Path(__file__).parents[1] / "docs/reference.md").read_text(encoding="utf-8")
#: The page in parts: one for each class or module with its unnamed subsections, and one for each other chapter.
SECTIONS = {re.match(r"#+ `?([\w ]*)", part)[1]: part for part in re.split(r"(?m)^(?=## |### `)", PAGE)}
FUNCTIONS = [name for name in openmm_dpde.__all__ if inspect.isfunction(getattr(openmm_dpde, name))]


def spell(name, function):
    """A call as the page writes it."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    text = str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))
    return name + text.replace(repr(openmm.unit.kelvin), "kelvin")


def callsIn(text):
    return set(re.findall(r"`([a-z]\w*\([^`]*\)|[A-Z]\w*\(\))`", text))


def membersOf(owner):
    """The public calls and attributes, without those that OpenMM's base classes bring."""
    if dataclasses.is_dataclass(owner):
        names = {field.name for field in dataclasses.fields(owner)} | set(vars(owner))
    else:
        layers = [c for c in getattr(owner, "__mro__", [owner]) if c not in (openmm.Integrator, openmm.Force)]
        names = {name for layer in layers for name in vars(layer)}
    public = {name: getattr(owner, name, None) for name in names if not name.startswith("_")}
    calls = {spell(name, member) for name, member in public.items() if callable(member)}
    return calls, {name for name, member in public.items() if not callable(member)}


def test_the_package_exports_what_the_page_lists_and_no_more():
    listed = {*re.findall(r"(?m)^#+ `(\w+)", PAGE), *(call.split("(")[0] for call in callsIn(SECTIONS["Functions"]))}
    assert listed == set(openmm_dpde.__all__) == {name for name in vars(openmm_dpde) if not name.startswith("_")}
    modules = {module.name for module in pkgutil.iter_modules(openmm_dpde.__path__)}
    assert {name for name in modules if not name.startswith(("_", "lib"))} == {"reduced"}


def test_functions_are_as_listed():
    assert callsIn(SECTIONS["Functions"]) == {spell(name, getattr(openmm_dpde, name)) for name in FUNCTIONS}


@pytest.mark.parametrize("name", [name for name in openmm_dpde.__all__ if name not in FUNCTIONS])
def test_members_are_as_listed(name):
    owner, text = getattr(openmm_dpde, name), SECTIONS[name]
    if inspect.isclass(owner) and not dataclasses.is_dataclass(owner):
        assert f"`{spell(name, owner.__init__)}`" in text.splitlines()[0]
    shared = {"EOS": "Equations of state", "Reporter": "Reporters", "Force": "Forces"}
    for ending, chapter in (shared | {("RepulsionForce", "PairForce"): "Pair forces"}).items():
        text += SECTIONS[chapter] if name.endswith(ending) else ""
    calls, attributes = membersOf(owner)
    assert callsIn(text) - {"getStepSize()"} == calls  # that one is OpenMM's
    words = set(re.findall(r"`(\w+)`", text)) - {name}
    assert attributes == words if dataclasses.is_dataclass(owner) else attributes <= words


def test_statistics_are_as_listed(reference):
    context = fluid(24).start(reference)
    statistics = context.getIntegrator().getStatistics()
    row = re.search(r"\| `getStatistics\(\)` \|(.*)", PAGE)[1]
    assert re.findall(r"`(\w+)`", row) == [*vars(statistics), *vars(statistics.friction)]


@pytest.mark.parametrize("name", openmm_dpde.__all__)
def test_inspect_typing_and_pydoc_work_on_every_name_and_member(name):
    owner = getattr(openmm_dpde, name)
    members = [getattr(m, "fget", m) for n, m in inspect.getmembers(owner) if not n.startswith("_") or n == "__init__"]
    ours = [m for m in members if getattr(m, "__module__", "").startswith("openmm_dpde") and inspect.isroutine(m)]
    for thing in [owner, *(m for m in ours if m.__code__.co_filename.endswith(".py"))]:
        assert thing.__name__.rpartition(".")[2] in inspect.getsource(thing)
        typing.get_type_hints(thing)
    assert inspect.getdoc(owner).splitlines()[0] in pydoc.plain(pydoc.render_doc(owner))


def test_pickles_name_no_private_module():
    setup = fluid(24, repulsion=1)
    things = [setup.integrator, setup.integrator.getEOS(), openmm_dpde.SoftRepulsionForce(1, 1)]
    things.append(openmm_dpde.PairPotential([1, 2], [1, 0]))
    for protocol in (2, pickle.HIGHEST_PROTOCOL):
        stored = pickle.dumps(things, protocol)
        assert b"openmm_dpde._" not in stored
        assert list(map(type, pickle.loads(stored))) == list(map(type, things))
