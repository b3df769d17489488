"""Keys that give a value for each state: `initial`, `population`, `rewards` and `costs`."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from sympy import Expr, S

from symmarkov.algebra.equality import is_zero
from symmarkov.algebra.products import total
from symmarkov.errors import InputError, located, quoted
from symmarkov.models.parameters import Parameters
from symmarkov.notation.expressions import split_top_level
from symmarkov.notation.labels import States, label_text, unquoted


def read_by_state(value: Any, states: States, parameters: Parameters) -> list[Expr]:
    """A list in the states' order, or a table by label in which states left out have 0."""
    if isinstance(value, str):
        value = _from_text(value, parameters.scope.decimal_comma)
    elif hasattr(value, "to_dict"):  # a pandas Series
        value = value.to_dict()
    elif 1 in getattr(value, "shape", ()):  # a row or a column of sympy or numpy
        value = list(value.flat() if callable(value.flat) else value.flat)
    if isinstance(value, Mapping):
        given = {states.position(label): item for label, item in value.items()}
        if len(given) < len(value):
            raise InputError("a state is given twice. Give each state one value.")
    elif isinstance(value, Iterable):
        given = dict(enumerate(value))
        if len(given) != len(states):
            raise InputError(
                f"there are {len(given)} values for {len(states)} states. "
                "Give one for each state, or a table by label such as { A = 1, B = 2 }."
            )
    else:
        raise InputError(
            f"{quoted(value)} is not a list or a table. Give a value for each state, "
            "as in [1, 0, 2] or { A = 1, B = 2 }."
        )
    values = [S.Zero] * len(states)
    for i, item in given.items():
        with located(f"state {label_text(states[i])}"):
            values[i] = parameters.exact(item)
            if values[i].has(S.Infinity, S.NegativeInfinity):
                raise InputError("the value is infinite. Use a number or a symbol.")
    return values


def read_distribution(value: Any, states: States, parameters: Parameters) -> list[Expr]:
    """One state for certain, or probabilities by state."""
    is_one_label = not isinstance(value, Iterable) or (
        isinstance(value, str) and not re.search(r"[,;=:\[\s]", value.strip())
    )
    if is_one_label or value in states:
        start = states.position(value)
        return [S.One if i == start else S.Zero for i in range(len(states))]
    values = read_by_state(value, states, parameters)
    for label, probability in zip(states, values, strict=True):
        if parameters.assumptions.sign(probability) == -1:
            raise InputError(f"state {label} has {probability}, but a probability is not negative.")
    if not is_zero(total(values) - 1):
        raise InputError(
            f"the probabilities sum to {total(values)}, not 1. Mend them (fractions such as "
            '"1/3" are exact), or use `population` for amounts.'
        )
    return values


def _from_text(text: str, decimal_comma: bool) -> list[str] | dict[str, str]:
    """`0.2, 0.8`, `[0.2 0.8]` or `A = 0.2, B = 0.8`."""
    text = text.strip()
    if text[:1] + text[-1:] in ("[]", "{}", "()") and len(split_top_level(text)) == 1:
        text = text[1:-1].strip()
    if ";" in text:
        parts = split_top_level(text, ";")
    elif decimal_comma or re.fullmatch(r"\d+,\d+(\s+\d+(,\d+)?)+", text) or "," not in text:
        parts = re.split(r",\s+" if re.search(r"[=:]|,\s", text) else r"\s+", text)
    else:
        parts = split_top_level(text)
    pairs = [re.fullmatch(r"(.+)[=:](.+)", part) for part in parts]
    table = {unquoted(pair[1]): pair[2] for pair in pairs if pair}
    return table if len(table) == len(parts) else parts
