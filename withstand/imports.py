"""Skip slow imports that a dependency makes for features which Withstand does not use."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any


class _StandIn(ModuleType):
    def __getattr__(self, name: str) -> object:
        _withdraw(self)
        return getattr(import_module(self.__name__), name)


def _places(module: ModuleType) -> Iterator[tuple[dict[str, Any], str]]:
    """Where an import looks for a module: in the table of all, and in its package."""
    yield sys.modules, module.__name__
    package, _, name = module.__name__.rpartition(".")
    if package in sys.modules:
        yield vars(sys.modules[package]), name


def _withdraw(stand_in: _StandIn) -> None:
    for table, key in _places(stand_in):
        if table.get(key) is stand_in:
            del table[key]


@contextmanager
def putting_off(*packages: str) -> Iterator[None]:
    """Within this, importing one of these packages gives a stand-in, which imports it at its first use.

    Their modules can be imported meanwhile. The standard ``LazyLoader`` will not do, since it counts any
    ``import`` statement as a use.
    """
    with ExitStack() as afterwards:
        for name in packages:
            spec = None if name in sys.modules else find_spec(name)
            if spec and name not in sys.modules:  # finding it imports its parent, which may import it
                stand_in = _StandIn(name)
                vars(stand_in).update(__path__=spec.submodule_search_locations, __spec__=spec)
                afterwards.callback(_withdraw, stand_in)
                for table, key in _places(stand_in):
                    table[key] = stand_in
        yield


def _call(module: str, function: str, /, *arguments: object, **options: object) -> object:
    return getattr(import_module(module), function)(*arguments, **options)


@contextmanager
def putting_off_until_called(module: str, *functions: str) -> Iterator[None]:
    """Within this, ``from module import function`` gives a stand-in, which imports the module when called."""
    stand_in = _StandIn(module)
    vars(stand_in).update({name: partial(_call, module, name) for name in functions}, __path__=[])
    sys.modules.setdefault(module, stand_in)
    try:
        yield
    finally:
        _withdraw(stand_in)


def without_its_packages(module: str) -> ModuleType:
    """A module, without all else that its packages import. A later import of the package starts afresh."""
    parts = module.split(".")
    if parts[0] in sys.modules:
        return import_module(module)
    try:
        with putting_off(*(".".join(parts[:depth]) for depth in range(1, len(parts)))):
            return import_module(module)
    finally:
        if parts[0] not in sys.modules:
            for name in [name for name in sys.modules if name.startswith(f"{parts[0]}.")]:
                del sys.modules[name]
