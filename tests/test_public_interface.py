"""data/public_interface.txt and the package agree on every public name, argument and default, and each is documented.

Programs rely on all that the file lists. If a test here fails because something has gone from the package, put it back.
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

TESTS = Path(__file__).parent
OWNERS = {name: getattr(openmm_dpde, name) for name in openmm_dpde.__all__}
UNIT = re.compile(r"\b(nm|ps|K|kJ|bar|amu|kB)\b")


def membersOf(owner):
    """The public calls and attributes, without those that OpenMM's base classes bring. A field is None."""
    if inspect.isfunction(owner):
        return {}
    layers = [c for c in getattr(owner, "__mro__", [owner]) if c not in (openmm.Integrator, openmm.Force)]
    members = {name: getattr(owner, name) for layer in layers for name in vars(layer) if not name.startswith("_")}
    return members | (
        {field.name: None for field in dataclasses.fields(owner)} if dataclasses.is_dataclass(owner) else {}
    )


def spell(name, thing):
    if not callable(thing) or dataclasses.is_dataclass(thing):
        return name
    signature = inspect.signature(thing.__init__ if inspect.isclass(thing) else thing)
    parameters = [p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"]
    return name + str(inspect.Signature(parameters)).replace(repr(openmm.unit.kelvin), "kelvin")


def listInterface():
    for name, owner in sorted(OWNERS.items()):
        yield spell(name, owner)
        yield from (spell(f"{name}.{key}", member) for key, member in sorted(membersOf(owner).items()))


def test_the_package_has_what_the_file_lists_and_no_more():
    assert list(listInterface()) == (TESTS / "data/public_interface.txt").read_text(encoding="utf-8").splitlines()
    assert set(openmm_dpde.__all__) == {name for name in vars(openmm_dpde) if not name.startswith("_")}
    modules = {module.name for module in pkgutil.iter_modules(openmm_dpde.__path__)}
    assert {name for name in modules if not name.startswith(("_", "lib"))} == {"reduced"}


def test_the_manual_has_a_page_for_each_name():
    index = (TESTS.parent / "docs/api/index.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"(?m)^   (\w+)$", index)) == sorted(openmm_dpde.__all__)


@pytest.mark.parametrize("name", OWNERS)
def test_every_name_has_a_docstring_with_units(name):
    owner, faults = OWNERS[name], []
    for key, member in {name: owner, **membersOf(owner)}.items():
        if member is None:
            faults += [] if re.search(rf"(?m)^ *(\w+, )*{key}(, \w+)*$", owner.__doc__) else [f"{key}: no entry"]
            continue
        function = member.__init__ if inspect.isclass(member) else getattr(member, "fget", member)
        hasUnits = re.search(r"Quantity|Value", str(getattr(function, "__annotations__", "")))
        if not member.__doc__:
            faults.append(f"{key}: no docstring")
        elif hasUnits and not UNIT.search(member.__doc__) and not re.search("those of|as in the con", member.__doc__):
            faults.append(f"{key}: no unit")
    assert not faults


@pytest.mark.parametrize("name", [name for name in OWNERS if re.search("(Integrator|EOS|Force|Barostat)$", name)])
def test_the_main_classes_have_an_equation_and_an_example(name):
    assert ".. math::" in OWNERS[name].__doc__
    assert ">>>" in OWNERS[name].__doc__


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
    things.append(openmm_dpde.Statistics(*[openmm_dpde.MoveCounts(3, 2, 1)] * 2))
    for protocol in (2, pickle.HIGHEST_PROTOCOL):
        stored = pickle.dumps(things, protocol)
        assert b"openmm_dpde._" not in stored
        assert list(map(type, pickle.loads(stored))) == list(map(type, things))
