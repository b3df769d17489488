"""What the names in an answer stand for.

An answer may use the model's symbols and values, the question's variables, and the names that
every textbook has: π₀ for a stationary probability and, in a queue, ρ. It brings in no others.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from sympy import Basic, Expr

from symmarkov.checking.key import Key
from symmarkov.checking.labels import label_of
from symmarkov.errors import InputError, listed, quoted
from symmarkov.models.parameters import name_of
from symmarkov.models.values import StateFormula
from symmarkov.notation.expressions import read_expression, substitute
from symmarkov.notation.labels import label_text
from symmarkov.notation.names import NAME, spelling
from symmarkov.notation.scope import Scope


class UnknownName(InputError):
    """An answer uses a name that the problem does not have."""


@dataclass(frozen=True)
class Vocabulary:
    key: Key
    # Names that the answer defines itself, and the meaning taken for ρ.
    definitions: Mapping[str, str] = field(default_factory=dict)
    load: Expr | None = None
    _open: frozenset[str] = frozenset()

    @cached_property
    def symbols(self) -> set[str]:
        return {*self.key.model._parameters.mentioned, *self.key.variables}

    @cached_property
    def scope(self) -> Scope:
        known = {*self.symbols, *self.definitions}
        return Scope(self._resolve, known=known, split_products=True)

    def _resolve(self, name: str) -> Basic:
        if name in self.definitions and name not in self._open:
            inner = replace(self, _open=self._open | {name})
            return read_expression(self.definitions[name], inner.scope)
        if name in self.key.variables:
            return self.key.variables[name]
        if name in self.symbols:
            return self.key.model._parameters.scope.resolve(name)
        if name in ("i", "j", "k") and isinstance(self.key.value, StateFormula):
            return self.key.value.state  # The question has not named it.
        if name == "rho" and self.load is not None:
            return self.load
        if (probability := self._stationary(name)) is not None:
            return probability
        names = sorted(self.symbols)
        mend = f"Its symbols are {listed(names, most=20)}." if names else "Give a number."
        raise UnknownName(f"The problem has no symbol {quoted(name)}. {mend}")

    def _stationary(self, name: str) -> Expr | None:
        key = self.key
        letters = "pi|p|P" if key.model.kind in ("birth-death", "queue") else "pi"
        if not (match := re.fullmatch(rf"(?:{letters})_(\w+)", name)):
            return None
        labels = [label_text(state) for state in key.chain.states] if key.chain else []
        label = label_of(name, labels) or match[1]
        if key.asked and key.name == "stationary" and self._is_asked_for(label):
            raise InputError(f"{name} is what is asked for, so the answer cannot rest on it.")
        value = key.ask(f'stationary["{label}"]')
        if not isinstance(value, Expr):
            return None
        own = {
            s: key.variables[name_of(s)] for s in value.free_symbols if name_of(s) in key.variables
        }
        return substitute(value, own) if any(s != t for s, t in own.items()) else value

    def _is_asked_for(self, label: str) -> bool:
        """A birth–death formula for every state may rest on π₀, and on no other entry."""
        assert self.key.asked
        indexes = self.key.asked.indexes
        is_first = hasattr(self.key.model, "_line") and label == str(self.key.model._line.lowest)
        is_entry = (label,) in self.key.entries and not is_first
        return indexes == (label,) or label in self.key.variables or is_entry


def vocabularies(key: Key, text: str) -> Iterator[Vocabulary]:
    """One for each meaning of ρ: books differ on whether it is λ/μ or λ/(cμ)."""
    is_used = any(spelling(name) == "rho" for name in NAME.findall(text))
    for load in (_loads(key) if is_used else None) or [None]:
        yield Vocabulary(key, load=load)


def _loads(key: Key) -> list[Expr | None]:
    parameters = key.model._parameters
    if key.model.kind == "queue":
        offered = key.model._arrival / key.model._service
        return list(dict.fromkeys([offered, offered / key.model._servers]))
    if {"lambda", "mu"} <= parameters.mentioned:
        return [parameters.exact("lambda/mu")]
    return []
