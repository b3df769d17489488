"""The functions that a formula may use: their names, and how many arguments each takes."""

from typing import Any, NamedTuple

import sympy


class Function(NamedTuple):
    head: Any
    fewest: int = 1
    most: int | None = 1


FUNCTIONS = {
    "exp": Function(sympy.exp),
    "sqrt": Function(sympy.sqrt),
    "log": Function(sympy.log, 1, 2),
    "sin": Function(sympy.sin),
    "cos": Function(sympy.cos),
    "tan": Function(sympy.tan),
    "asin": Function(sympy.asin),
    "acos": Function(sympy.acos),
    "atan": Function(sympy.atan),
    "atan_2": Function(sympy.atan2, 2, 2),
    "sinh": Function(sympy.sinh),
    "cosh": Function(sympy.cosh),
    "tanh": Function(sympy.tanh),
    "min": Function(sympy.Min, 2, None),
    "max": Function(sympy.Max, 2, None),
    "abs": Function(sympy.Abs),
    "sign": Function(sympy.sign),
    "re": Function(sympy.re),
    "im": Function(sympy.im),
    "conjugate": Function(sympy.conjugate),
    "floor": Function(sympy.floor),
    "ceiling": Function(sympy.ceiling),
    "mod": Function(sympy.Mod, 2, 2),
    "factorial": Function(sympy.factorial),
    "binomial": Function(sympy.binomial, 2, 2),
    "risingfactorial": Function(sympy.RisingFactorial, 2, 2),
    "fallingfactorial": Function(sympy.FallingFactorial, 2, 2),
    "harmonic": Function(sympy.harmonic, 1, 2),
    "kroneckerdelta": Function(sympy.KroneckerDelta, 2, 2),
    "lambertw": Function(sympy.LambertW),
    # These bind a name or take conditions, so each is built in a way of its own.
    "sum": Function(sympy.Sum, 2, None),
    "product": Function(sympy.Product, 2, None),
    "piecewise": Function(sympy.Piecewise, 1, None),
    "rootsum": Function(sympy.RootSum, 2, 3),
    "crootof": Function(sympy.CRootOf, 2, 2),
    "eq": Function(sympy.Eq, 2, 2),
    "ne": Function(sympy.Ne, 2, 2),
}
_ALIASES = {
    "ln": "log",
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
    "ceil": "ceiling",
    "binom": "binomial",
    "choose": "binomial",
    "comb": "binomial",
    "prod": "product",
    "rootof": "crootof",
}
# The other names are free for symbols wherever no bracket follows.
_RESERVED = {"exp", "sqrt", "log", "ln", "sin", "cos", "min", "max", "factorial", "binomial"}


def function_named(word: str, *, bracketed: bool) -> str | None:
    """The key in `FUNCTIONS` that `word` stands for, if it is a function here."""
    if not (bracketed or word in _RESERVED):
        return None
    key = _ALIASES.get(word.lower(), word.lower())
    return key if key in FUNCTIONS else None
