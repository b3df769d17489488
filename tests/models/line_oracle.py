"""Reads an answer back as a user of the JSON would, and solves small chains by brute force."""

import re
from fractions import Fraction

import sympy

from symmarkov import ContinuousChain, DiscreteChain


def read_back(formula, point):
    """Through its text, with plain symbols, so that nothing but the printed formula counts."""

    def spell(text):
        return re.sub(r"\blambda\b", "lamda", text)

    symbols = {spell(name): sympy.Symbol(spell(name)) for name in point}
    values = {symbols[spell(name)]: sympy.Rational(str(value)) for name, value in point.items()}
    return sympy.sympify(spell(str(formula)), locals=symbols).subs(values).doit()


def assert_gives(solution, point, wanted):
    assert all(read_back(c, point) != sympy.false for c in solution.conditions), point
    found = read_back(solution.value, point)
    is_close = wanted != sympy.oo and abs(sympy.N(found - wanted, 40)) < 1e-30
    assert found == wanted or is_close, (solution.question, point, found, wanted)


def chain_of(states, birth, death, *, discrete=False, stopped=(), **keys):
    """The chain whose rates two Python functions of the state give."""
    moves = {
        (n, n + step): Fraction(rate(n))
        for n in states
        for step, rate in ((1, birth), (-1, death))
        if n + step in states and n not in stopped and rate(n)
    }
    keys |= {"states": list(states), "transitions": moves or {(states[0], states[0]): 0}}
    return DiscreteChain(stay=True, **keys) if discrete else ContinuousChain(**keys)
