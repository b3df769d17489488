"""One question, `name(arguments)[indexes]`, as a call of the model's method of that name."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from inspect import Parameter, signature
from typing import Any, cast

from symmarkov.errors import InputError, quoted, suggestion
from symmarkov.models.model import Model
from symmarkov.models.values import Band, Deferred, LabelledMatrix, Record
from symmarkov.notation.expressions import split_top_level
from symmarkov.notation.labels import unquoted
from symmarkov.notation.scope import Call

_KEYWORD = re.compile(r"""\s*("[^"]*"|'[^']*'|[^="']+?)\s*=\s*(.+)""", re.DOTALL)


@dataclass
class Asked:
    """A record of one call. `whole` is the method's answer, and `value` the part picked from it."""

    name: str
    arguments: tuple[Any, ...] = ()
    keywords: dict[str, Any] = field(default_factory=dict)
    indexes: tuple[str, ...] = ()
    whole: Any = None
    value: Any = None


def questions_of(kind: type[Model]) -> Mapping[str, Callable[..., Any]]:
    """The methods that are marked as questions, by the name that question text uses."""
    return _marked_methods(cast(type, kind))


@cache
def _marked_methods(kind: type) -> Mapping[str, Callable[..., Any]]:
    marked = {
        name: None
        for ancestor in reversed(kind.__mro__)
        for name, method in vars(ancestor).items()
        if hasattr(method, "verbatim")
    }
    return {name.removeprefix("_"): getattr(kind, name) for name in marked}


def read_asked(model: Model, call: Call) -> Asked:
    method = questions_of(type(model))[call.name]
    indexes = tuple(unquoted(part) for index in call.indexes for part in split_top_level(index))
    if not all(index.strip() for index in call.indexes):
        raise InputError("an index is empty. Put a state between the brackets, or remove them.")
    asked = Asked(call.name, indexes=indexes)
    parameters = list(signature(method).parameters.values())[1:]
    inside = (call.inside or "").strip()
    if inside and getattr(method, "verbatim", False):
        asked.arguments = (inside,)
    elif inside:
        for part in split_top_level(inside):
            _add_argument(asked, part, parameters)
    try:
        signature(method).bind(model, *asked.arguments, **asked.keywords)
    except TypeError:
        hint = " For the matrix, ask for matrix or transition(n)." if call == Call("P") else ""
        usage = _usage(call.name, parameters)
        raise InputError(f"this question is written {usage}.{hint}") from None
    return asked


def perform(model: Model, asked: Asked) -> Any:
    method = questions_of(type(model))[asked.name]
    asked.whole = method(model, *asked.arguments, **asked.keywords)
    value, indexes = asked.whole, list(asked.indexes)
    while indexes:
        if isinstance(value, LabelledMatrix | Band) and len(indexes) > 1:
            value = _entry(value, (indexes.pop(0), indexes.pop(0)), asked.name)
        else:
            value = _entry(value, indexes.pop(0), asked.name)
    asked.value = value._settled() if isinstance(value, Deferred) else value
    return asked.value


def _add_argument(asked: Asked, text: str, parameters: list[Parameter]) -> None:
    if not text.strip():
        raise InputError("an argument is empty. Remove the spare comma.")
    names = [p.name for p in parameters if p.kind in (p.KEYWORD_ONLY, p.POSITIONAL_OR_KEYWORD)]
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters)
    match = _KEYWORD.fullmatch(text)
    key = unquoted(match[1]) if match else None
    if match and key and (takes_any or key in names):
        if key in asked.keywords:
            raise InputError(f"{quoted(key)} is given twice. Give it once.")
        asked.keywords[key] = _argument(match[2])
    elif match and key in ("n", "t") and "time" in names:
        asked.arguments += (_argument(match[2]),)
    else:
        asked.arguments += (_argument(text),)


def _argument(text: str) -> str | list[str]:
    text = text.strip()
    if text[:1] + text[-1:] in ("{}", "[]"):
        return [unquoted(part) for part in split_top_level(text[1:-1]) if part.strip()]
    return unquoted(text)


def _usage(name: str, parameters: list[Parameter]) -> str:
    words = {
        Parameter.VAR_POSITIONAL: "{}...",
        Parameter.KEYWORD_ONLY: "{} = ...",
        Parameter.VAR_KEYWORD: "state = action, ...",
    }
    parts = [words.get(p.kind, "{}").format(p.name) for p in parameters]  # type: ignore[call-overload]
    return f"{name}({', '.join(parts)})" if parts else f"{name}, with no arguments"


def _entry(value: Any, index: Any, name: str) -> Any:
    if isinstance(value, Record):
        if index not in value:
            raise InputError(
                f"there is no part {quoted(index)}. {suggestion(index, value, 'parts')}"
            )
    elif isinstance(value, list | tuple):
        if not (index.isdecimal() and len(index) < 10 and int(index) < len(value)):
            raise InputError(
                f"{name} is a list of {len(value)}. Pick from it by position, starting from 0."
            )
        return value[int(index)]
    elif isinstance(value, str) or not hasattr(value, "__getitem__"):
        raise InputError(f"there is no entry {quoted(index)} to pick in {name}. Remove that index.")
    return value[index]
