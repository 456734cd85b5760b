"""A worker keeps the years that it has compiled, as the next task is likely to need them again."""

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar, cast

from mesrobust.solve.dispatch.operator import Operator
from mesrobust.solve.lp.basis import Basis

T = TypeVar("T", bound=Operator)

_MOST_COLUMNS = 2_200_000
"""About a gigabyte."""
_MOST_STUDIES = 2
"""A sweep never returns to an earlier study, but two that share workers take turns."""


class Name(NamedTuple):
    """Stands for a system and one of its years."""

    study: str
    year: str


class _Shelf(threading.local):
    def __init__(self) -> None:
        self.operators: dict[tuple[Name, Hashable], Operator] = {}
        """In the order of their latest use."""


_shelf = _Shelf()


@contextmanager
def kept(name: Name, kind: Hashable, make: Callable[[], T], basis: Basis | None) -> Iterator[T]:
    """An operator that starts from `basis`, and remembers nothing else of earlier tasks.

    `kind` stands for all that `make` compiles, beside the system and the year.
    """
    operators, key = _shelf.operators, (name, kind)
    operator = operators[key] = operators.pop(key) if key in operators else make()
    studies = list(dict.fromkeys(each.study for each, _ in reversed(operators)))[:_MOST_STUDIES]
    for forgotten in [other for other in operators if other[0].study not in studies]:
        del operators[forgotten]
    while len(operators) > 1 and _columns() > _MOST_COLUMNS:
        # Rounds visit the years in turn, so to drop the oldest would drop the next that is needed.
        *others, latest, _ = operators
        del operators[next((other for other in others if other[1] != kind), latest)]
    operator.restart(basis)
    try:
        yield cast(T, operator)
    finally:
        operator.restart(None)


def _columns() -> int:
    return sum(len(each.compiled.program.cost) for each in _shelf.operators.values())
