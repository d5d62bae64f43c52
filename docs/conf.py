"""Sphinx's settings. The API pages come from the docstrings of the installed package."""

import dataclasses
import inspect
from typing import Any

import openmm
from sphinx.application import Sphinx

import openmm_dpde

project = "openmm-dpde"
version = release = openmm_dpde.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
templates_path = ["_templates"]
exclude_patterns = ["_templates"]
default_role = "py:obj"

# The pages stay plain Markdown, which reads well in a repository's browser too.
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4

add_module_names = False
autodoc_typehints = "none"  # the docstrings give units, which say more
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
napoleon_google_docstring = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {version}"
html_show_copyright = False
html_copy_source = False
html_static_path = ["_static"]
html_css_files = ["manual.css"]


def skipOpenMMsOwn(app: Sphinx, what: str, name: str, member: Any, skip: bool, options: Any) -> bool | None:
    """OpenMM's manual has the methods that its base classes bring."""
    inherited = any(inspect.getattr_static(base, name, None) is member for base in (openmm.Integrator, openmm.Force))
    return True if (inherited and member is not None) or name == "thisown" else None


def hideFields(app: Sphinx, what: str, name: str, thing: Any, *rest: Any) -> tuple[str, None] | None:
    """Users read results, and never construct them."""
    return ("", None) if dataclasses.is_dataclass(thing) else None


def setup(app: Sphinx) -> None:
    app.connect("autodoc-skip-member", skipOpenMMsOwn)
    app.connect("autodoc-process-signature", hideFields)
