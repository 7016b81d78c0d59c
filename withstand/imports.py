"""Skip slow imports that a dependency makes for features which Withstand does not use."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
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
    if package:
        yield vars(import_module(package)), name


def _withdraw(stand_in: _StandIn) -> None:
    for table, key in _places(stand_in):
        if table.get(key) is stand_in:
            del table[key]


@contextmanager
def putting_off(*names: str) -> Iterator[None]:
    """Within this, importing one of these modules gives a stand-in, which imports it at its first use.

    The standard ``LazyLoader`` will not do: a plain ``import`` statement counts there as a use.
    """
    with ExitStack() as afterwards:
        for stand_in in map(_StandIn, names):
            places = list(_places(stand_in))
            if stand_in.__name__ not in sys.modules:
                afterwards.callback(_withdraw, stand_in)
                for table, key in places:
                    table[key] = stand_in
        yield
