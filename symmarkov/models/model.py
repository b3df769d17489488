"""What every model shares: its description, its symbols, and the marking of its questions."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, ClassVar, Self, TypeVar

from sympy import Basic, Expr, MatrixBase, S, Symbol
from sympy.logic.boolalg import Boolean

from symmarkov.algebra.proofs.signs import Assumptions
from symmarkov.errors import InputError, NoAnswer, listed, quoted, suggestion
from symmarkov.models import remarks
from symmarkov.models.parameters import Parameters, names_in, read_values
from symmarkov.models.values import Displayed

Method = TypeVar("Method", bound=Callable[..., Any])

_COMMON_KEYS = ("kind", "title", "assume", "set", "ask", "answers", "decimal_comma")
_PLAIN = (str, int, float)
_LONE_E = re.compile(r"\be\b(?!\s*(\^|\*\*))")


def question(method: Method) -> Method:
    """Mark a method as the question of the same name (less a leading underscore).

    Question text calls it with each argument as text, and with `{A, B}` as a list of texts.
    """
    vars(method)["verbatim"] = False
    return method


def verbatim_question(method: Method) -> Method:
    """Mark a question that takes all the text between its brackets, as `P(...)` does."""
    vars(method)["verbatim"] = True
    return method


def reject_unknown_keys(keys: Iterable[object], allowed: Iterable[str]) -> None:
    allowed = list(allowed)
    for key in keys:
        if key not in allowed:
            raise InputError(f"unknown key {quoted(key)}. {suggestion(str(key), allowed, 'keys')}")


class Model(Displayed):
    """A model is read once from its keys, which are those of a problem file, and never changes."""

    kind: ClassVar[str]
    _KEYS: ClassVar[tuple[str, ...]]
    _continuous = False  # whether time is
    _counts_costs = False  # and not rewards

    def __init__(self, **keys: Any) -> None:
        reject_unknown_keys(keys, (*self._KEYS, *_COMMON_KEYS))
        if str(keys.get("kind", self.kind)).lower() != self.kind:
            raise InputError(f'kind: a {type(self).__name__} has kind "{self.kind}". Leave it out.')
        own: set[Symbol] = set()
        self._keys: dict[str, Any] = {
            key: _copied(value, own) for key, value in keys.items() if value is not None
        }
        self._check_headings()
        try:
            self._read_with(own, known=())
            has_symbol_e = "e" in self._parameters.symbols
        except InputError:
            has_symbol_e = any(map(_LONE_E.search, _texts(self._keys)))
            if not has_symbol_e:
                raise
        if has_symbol_e:  # then each e^x read so far was not exp(x)
            self._read_with(own, known=("e",))
        self._parameters.seal()
        self._notes += self._notes_on_unused_values()

    def _read(self, keys: Mapping[str, Any]) -> None:
        """Read and validate this kind's keys, through `self._parameters`."""
        raise NotImplementedError

    def _whole_names(self, keys: Mapping[str, Any]) -> Iterable[str]:
        """The names of the symbols that count something, such as the M of "0..M"."""
        return ()

    def _overview(self) -> list[str]:
        """The questions to answer when none is asked."""
        raise NotImplementedError

    def _summary(self) -> str:
        """What the model is, in a phrase: "Discrete-time Markov chain with 3 states"."""
        raise NotImplementedError

    @property
    def title(self) -> str | None:
        return self._keys.get("title")

    @property
    def ask(self) -> tuple[str, ...]:
        """The questions that came with the model."""
        ask = self._keys.get("ask", ())
        return (ask,) if isinstance(ask, str) else tuple(ask)

    @property
    def answers(self) -> Mapping[str, Any]:
        """The claimed answers that came with the model, by question."""
        return MappingProxyType(self._keys.get("answers", {}))

    @property
    def symbols(self) -> Mapping[str, Symbol]:
        """The symbols that have no value, by name in ASCII (`lambda`, `mu_1`)."""
        return MappingProxyType(dict(sorted(self._parameters.symbols.items())))

    @property
    def notes(self) -> tuple[str, ...]:
        """What was filled in or mended when the model was read."""
        return tuple(self._notes)

    def subs(self, values: Any = (), value: Any = None, /, **named: Any) -> Self:
        """A new model with values for symbols: `subs(a="1/3")`, or as sympy's `subs` takes them."""
        pairs = values if value is None else [(values, value)]
        if isinstance(pairs, list | tuple) and all(isinstance(p, tuple) and p[1:] for p in pairs):
            pairs = {pair[0]: pair[1] for pair in pairs}
        new = read_values(pairs) | read_values(named)
        for name in new:
            if name not in self._parameters.mentioned:
                hint = suggestion(name, sorted(self._parameters.mentioned), "symbols")
                raise InputError(f"the model has no symbol {quoted(name)}. {hint}")
        return self._with(set=read_values(self._keys.get("set", {})) | new)

    def diagram(self) -> Any:
        """The state diagram, which a notebook shows and which gives TikZ, SVG and DOT."""
        from symmarkov.rendering.diagrams import diagram_of

        return diagram_of(self)

    def __repr__(self) -> str:
        return f"<{self._summary()}>"

    @property
    def _assumptions(self) -> Assumptions:
        return self._parameters.assumptions

    @property
    def _amount_word(self) -> str:
        return "cost" if self._counts_costs else "reward"

    def _with(self, **changes: Any) -> Self:
        """The model that has these keys changed; None takes a key away."""
        return type(self)(**(self._keys | changes))

    def _rely_on(self, *conditions: Boolean) -> None:
        """List with the answer whatever part of the conditions is not assumed already."""
        needed: list[Boolean] = []
        for condition in conditions:
            reduced = self._assumptions.reduce(condition)
            if reduced is S.false:
                raise NoAnswer(f"This needs {condition}, which does not hold.")
            if reduced is not S.true:
                needed.append(reduced)
                remarks.require(reduced)
        self._refuse_contradiction(needed)

    def _refuse_contradiction(self, conditions: list[Boolean]) -> None:
        if len(conditions) > 1 and self._assumptions.given(*conditions).contradictory():
            raise NoAnswer(
                f"The general answer needs {listed(conditions)}, which cannot all hold. "
                "Check the model's entries, or give its symbols values."
            )

    def _formula(self, text: object) -> Expr:
        """The value of a scalar question that is itself an argument, as in `maximize`."""
        from symmarkov.questions import scalar_answer

        return scalar_answer(self, text) if isinstance(text, str) else self._parameters.exact(text)

    def _read_condition(self, text: str) -> Boolean:
        """Likewise a condition, which may hold questions."""
        from symmarkov.questions import condition_answer

        return condition_answer(self, text, [])

    def _read_with(self, own: set[Symbol], known: tuple[str, ...]) -> None:
        self._notes: list[str] = []
        self._parameters = Parameters(
            self._keys.get("assume"),
            self._keys.get("set"),
            own=own,
            whole=set(self._whole_names(self._keys)),
            known=known,
            decimal_comma=bool(self._keys.get("decimal_comma")),
        )
        with remarks.collecting() as said:
            self._read(self._keys)
        self._notes += said.notes

    def _check_headings(self) -> None:
        if not isinstance(self._keys.get("title", ""), str):
            raise InputError('title: this must be text in quotes, such as "Two machines".')
        ask = self._keys.get("ask", "")
        if not isinstance(ask, str | list | tuple) or not all(isinstance(q, str) for q in ask):
            raise InputError('ask: this must be a list of questions, such as ["stationary"].')
        if not isinstance(self._keys.get("answers", {}), Mapping):
            raise InputError(
                'answers: this must be a table, with lines like stationary = "1/3, 2/3".'
            )

    def _notes_on_unused_values(self) -> list[str]:
        unused = set(self._parameters.unused_values())
        if unused:
            unused -= names_in(" ".join(map(str, [*self.ask, *self.answers])))
        return [
            f"{name} is given a value, but the model has no such symbol." for name in sorted(unused)
        ]


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _copied(value: Any, symbols: set[Symbol]) -> Any:
    """A copy that the caller cannot change later. Their sympy symbols are added to `symbols`."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, Basic | MatrixBase):
        symbols.update(symbol for symbol in value.free_symbols if isinstance(symbol, Symbol))
        return value.as_immutable() if isinstance(value, MatrixBase) else value
    if isinstance(value, Mapping):
        return {k: v if type(v) in _PLAIN else _copied(v, symbols) for k, v in value.items()}
    if type(value) in (list, tuple):
        return type(value)(v if type(v) in _PLAIN else _copied(v, symbols) for v in value)
    if hasattr(value, "__next__"):
        return _copied(list(value), symbols)
    if getattr(value, "dtype", None) == "O" and hasattr(value, "flat"):
        _copied(list(value.flat), symbols)
    return value.copy() if hasattr(value, "copy") else value
