"""What a model says beside an answer: its conditions, its notes, and how best to write it.

Models answer with plain values. Remarks travel apart from them, as warnings do, to whoever is
`collecting` at the time; with nobody collecting, they are dropped.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar, cast

from sympy import And, Basic, S
from sympy.logic.boolalg import Boolean

Method = TypeVar("Method", bound=Callable[..., Any])


@dataclass
class Remarks:
    # The first two are dicts for their order and their distinct keys.
    conditions: dict[Boolean, None] = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)
    forms: dict[Basic, Basic] = field(default_factory=dict)
    definitions: dict[Basic, Basic] = field(default_factory=dict)

    def repeat(self) -> None:
        """Make these remarks again, to whoever is collecting now."""
        listener = _current()
        for name, remarks in vars(self).items():
            getattr(listener, name).update(remarks)


_collector: ContextVar[Remarks | None] = ContextVar("remarks", default=None)


def _current() -> Remarks:
    return _collector.get() or Remarks()


@contextmanager
def collecting() -> Iterator[Remarks]:
    """Gather the remarks made inside. They go no further unless they are `repeat`ed."""
    remarks = Remarks()
    token = _collector.set(remarks)
    try:
        yield remarks
    finally:
        _collector.reset(token)


def require(condition: Boolean) -> None:
    """The answer holds only under this condition."""
    parts = condition.args if isinstance(condition, And) else [condition]
    _current().conditions.update((part, None) for part in parts if part is not S.true)


def note(sentence: str) -> None:
    _current().notes[sentence] = None


def write_as(value: Basic, form: Basic) -> None:
    """Wherever `value` is the answer or an entry of it, show the equal `form` to people."""
    _current().forms[value] = form


def define(name: Basic, meaning: Basic) -> None:
    """Say what a name in a form stands for, such as π₀ or an eigenvalue."""
    _current().definitions[name] = meaning


def definitions() -> Mapping[Basic, Basic]:
    """The names that are taken so far."""
    return _current().definitions


def remembered(method: Method) -> Method:
    """Cache a method of an immutable object by its arguments, with the remarks that it makes."""

    @wraps(method)
    def recall(self: Any, *arguments: Any) -> Any:
        memory = vars(self).setdefault("_memory", {})
        key = (method.__qualname__, *arguments)
        if key not in memory:
            with collecting() as remarks:
                value = method(self, *arguments)
            memory[key] = value, remarks
        value, remarks = memory[key]
        remarks.repeat()
        return value

    return cast(Method, recall)
