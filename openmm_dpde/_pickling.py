"""Makes pickles name the public place of a class, which outlasts any move between private modules."""

import importlib
from typing import Any


def _restore(name: str, arguments: tuple[Any, ...] | None) -> Any:
    """Pickles call this as `openmm_dpde._restore`. Without arguments the object is left blank, for its state."""
    cls = getattr(importlib.import_module("openmm_dpde"), name)
    return cls.__new__(cls) if arguments is None else cls(*arguments)


_restore.__module__ = "openmm_dpde"


def pickleByPublicName(cls: Any) -> None:
    """Changing `cls.__module__` would do the same, but then `inspect` and `typing` could not find the source."""

    def reduce(self: Any, _protocol: int) -> Any:
        usual: Any = object.__reduce_ex__(self, 2)
        function, arguments, *state = usual
        if type(self) is not cls:
            return usual
        return _restore, (cls.__name__, arguments if function is cls else None), *state

    cls.__reduce_ex__ = reduce
