"""The direction of the includes in plugin_src, as docs/architecture.md draws it."""

import graphlib
import re
from pathlib import Path

import pytest

SOURCES = Path(__file__).parents[2] / "plugin_src"
#: A folder includes only from itself and from those before it.
LAYERS = [
    *(f"core/{name}" for name in ("physics", "model", "cpu")),
    *(f"openmm/{name}" for name in ("kernels", "forces", "stages", "integrator", "observers")),
    *(f"platforms/{name}" for name in ("reference", "cpu", "common", "opencl", "cuda")),
    "python",
]
FILES = sorted(str(path.relative_to(SOURCES)) for path in SOURCES.rglob("*") if path.suffix in (".h", ".cpp", ".inc"))


def includesOf(name, bracket):
    return re.findall(rf'^\s*#\s*include {bracket}([^">]+)', (SOURCES / name).read_text("utf-8"), re.MULTILINE)


def layerOf(name):
    (layer,) = (index for index, folder in enumerate(LAYERS) if name.startswith(folder + "/"))
    return layer


@pytest.mark.parametrize("folder", LAYERS)
def test_a_folder_includes_only_those_before_it(folder):
    files = [name for name in FILES if LAYERS[layerOf(name)] == folder]
    assert files
    included = [(name, header) for name in files for header in includesOf(name, '"')]
    assert [pair for pair in included if pair[1] not in FILES] == [], "Headers that are not ours go in angle brackets."
    assert [(name, header) for name, header in included if layerOf(header) > layerOf(name)] == []


def test_angle_brackets_hide_none_of_our_headers():
    assert [(name, header) for name in FILES for header in includesOf(name, "<") if header in FILES] == []


@pytest.mark.parametrize(("library", "first"), [("openmm|lepton", "openmm/kernels"), ("nanobind|Python", "python")])
def test_a_library_is_unknown_below_its_layer(library, first):
    users = {name for name in FILES for header in includesOf(name, "<") if re.match(library, header)}
    assert min(map(layerOf, users)) == LAYERS.index(first)


def test_no_headers_include_each_other():
    order = graphlib.TopologicalSorter({name: includesOf(name, '"') for name in FILES}).static_order()
    assert set(order) == set(FILES)
