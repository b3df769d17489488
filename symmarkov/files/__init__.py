"""Problem files and bare matrices, as models."""

import os
from typing import Any

import symmarkov
from symmarkov.errors import InputError, located, quoted, suggestion
from symmarkov.files.problems import read_problem
from symmarkov.files.text import PathLike, read_text
from symmarkov.models.model import Model
from symmarkov.models.parameters import read_values

_CLASSES = {
    "discrete": "DiscreteChain",
    "continuous": "ContinuousChain",
    "birth-death": "BirthDeath",
    "queue": "Queue",
    "decision": "DecisionProcess",
}


def load(path: PathLike, **keys: Any) -> Model:
    """The model in a problem file or a bare matrix; "-" is standard input."""
    given = {key: value for key, value in keys.items() if value is not None}
    with located("standard input" if path == "-" else os.fspath(path)):
        text = read_text(path)
        own = (
            read_problem(text)
            if os.fspath(path).endswith(".toml")
            else {"kind": "discrete", "matrix": text}
        )
        if "set" in own and "set" in given:
            given["set"] = read_values(own["set"]) | read_values(given["set"])
        own |= given
        kind = str(own.pop("kind", "")).lower()
        if kind not in _CLASSES:
            raise InputError(f"unknown kind {quoted(kind)}. {suggestion(kind, _CLASSES, 'kinds')}")
        return getattr(symmarkov, _CLASSES[kind])(**own)
