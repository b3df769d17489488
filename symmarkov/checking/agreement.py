"""Whether one claim agrees with one true value."""

from dataclasses import dataclass, replace
from enum import IntEnum

import sympy as sp
from sympy import And, Expr, Ge, Ne, Rational, S
from sympy.logic.boolalg import Boolean

from symmarkov.algebra.comparison import Comparison, compare
from symmarkov.algebra.enclosures import bounds
from symmarkov.algebra.evaluation import value_at
from symmarkov.algebra.signs import Assumptions
from symmarkov.checking.claims import Claim
from symmarkov.checking.key import Key

_POINTS = 12
# A decimal this long was copied from a program, whose last digits are noise.
_MACHINE_DIGITS, _MACHINE_ERROR = 15, Rational(1, 10**12)
# Seconds, minutes, hours, days, weeks, months and years; cents, thousands and millions.
_UNIT_RATIOS = (60, 3600, 24, 1440, 7, 30, 12, 52, 365, 100, 1000, 10**6)


class Grade(IntEnum):
    """From best to worst."""

    PROVED = 0
    SAMPLED = 1
    ROUNDED = 2
    TOLERATED = 3
    PARTIAL = 4  # right under the claim's own condition, which leaves cases out
    OTHER_UNIT = 5
    OPEN = 6
    COARSE = 7  # rounded rightly, but to too few digits
    WRONG = 8

    @property
    def passes(self) -> bool:
        return self <= Grade.TOLERATED


@dataclass(frozen=True)
class Agreement:
    grade: Grade
    evidence: Comparison = Comparison("proved")  # noqa: RUF009 (it is frozen)
    # The range to which the agreement is confined.
    within: Boolean = S.true


_GRADES = {
    "proved": Grade.PROVED,
    "sampled": Grade.SAMPLED,
    "undecided": Grade.OPEN,
    "different": Grade.WRONG,
}


def agreement(claim: Claim, truth: Expr | None, key: Key) -> Agreement:
    if truth is None:
        return Agreement(Grade.WRONG)
    found = _agreement(claim, truth, key, key.assumptions)
    if found.grade is Grade.ROUNDED and claim.working is not None:
        exactly = _exactly(claim.working, truth, key.assumptions)
        return exactly if exactly.grade.passes else found
    if found.grade is not Grade.WRONG:
        return found
    if claim.unit and any(is_near(claim, other, key) for other in _in_other_units(truth)):
        return Agreement(Grade.OTHER_UNIT)
    for condition in _narrower_ranges(claim, truth, key):
        narrowed = key.assumptions.given(condition)
        if narrowed.possible() and (inside := _agreement(claim, truth, key, narrowed)).grade.passes:
            grade = inside.grade if _leaves_out_little(condition, key) else Grade.PARTIAL
            return replace(inside, grade=grade, within=condition)
    return found


def is_near(claim: Claim, value: Expr | None, key: Key) -> bool:
    """Whether the claim would pass if `value` were the truth."""
    return value is not None and _agreement(claim, value, key, key.assumptions).grade.passes


def _agreement(claim: Claim, truth: Expr, key: Key, assumptions: Assumptions) -> Agreement:
    exactly = _exactly(claim.value, truth, assumptions)
    if exactly.grade.passes or truth.is_infinite or claim.value.is_infinite:
        return exactly
    if claim.step is not None and not truth.free_symbols:
        return Agreement(_grade_of_decimal(claim, truth, key))
    if claim.nudged and _is_within_its_decimals(claim, truth, assumptions):
        return Agreement(Grade.ROUNDED)
    return exactly


def _exactly(value: Expr, truth: Expr, assumptions: Assumptions) -> Agreement:
    if value.is_Number and truth.is_Number:
        return Agreement(Grade.PROVED if value == truth else Grade.WRONG)
    comparison = compare(value, truth, assumptions)
    return Agreement(_GRADES[comparison.outcome], comparison)


def _grade_of_decimal(claim: Claim, truth: Expr, key: Key) -> Grade:
    """A half may be rounded either way, since schools and programs differ."""
    assert claim.step is not None
    strictness = key.strictness
    if (ends := bounds(truth, claim.digits + 30)) is None:
        return Grade.OPEN
    errors = [abs(claim.value - end) for end in ends]
    allowed = claim.step / 2
    if claim.digits >= _MACHINE_DIGITS:
        allowed = max(allowed, _MACHINE_ERROR * abs(claim.value))
    if min(errors) <= allowed and claim.digits >= strictness.digits:
        return Grade.ROUNDED
    if min(errors) <= strictness.tolerance * (abs(ends[0]) if strictness.is_relative else 1):
        return Grade.TOLERATED
    return Grade.COARSE if min(errors) <= allowed else Grade.WRONG


def _is_within_its_decimals(claim: Claim, truth: Expr, assumptions: Assumptions) -> bool:
    """Whether `0.571 + 0.429 * 0.3^n` is off by no more than its roundings account for.

    That is, to first order, the sum of the changes that half a step in each decimal makes.
    """
    symbols = claim.value.free_symbols | truth.free_symbols
    points = assumptions.points(symbols, _POINTS) if symbols else [{}]
    for point in points:
        values = [value_at(side, point) for side in (truth, claim.value, *claim.nudged)]
        ends = [bounds(value, 30) if value is not None else None for value in values]
        true, claimed, *nudged = (pair[0] if pair else None for pair in ends)
        if true is None or claimed is None or None in nudged:
            return False
        slack = sum(abs(other - claimed) for other in nudged) + abs(true) / 10**25
        if abs(true - claimed) > slack:
            return False
    return bool(points)


def _in_other_units(truth: Expr) -> list[Expr]:
    return [truth * Rational(ratio) ** power for ratio in _UNIT_RATIOS for power in (1, -1)]


def _narrower_ranges(claim: Claim, truth: Expr, key: Key) -> list[Boolean]:
    """The claim's own condition; and n ≥ 1, where a singular P makes the start a special case."""
    ranges = [claim.condition] if claim.condition.free_symbols else []
    if truth.has(sp.KroneckerDelta, sp.Piecewise):
        ranges += [And(claim.condition, Ge(step, 1)) for step in _steps(key)]
    return ranges


def _steps(key: Key) -> list[sp.Symbol]:
    is_by_state = any(asked.indexes and not asked.arguments for asked in key.solution._asked)
    timed = not is_by_state and key.name not in (
        "stationary",
        "hitting_time",
        "hitting_probability",
    )
    return [symbol for symbol in key.variables.values() if timed and symbol.is_integer]


def _leaves_out_little(condition: Boolean, key: Key) -> bool:
    """Whether it shuts out only special cases such as λ = μ, or step 0."""
    return all(
        isinstance(part, Ne)
        or key.assumptions.decide(part)
        or any(key.assumptions.given(Ge(step, 1)).decide(part) for step in _steps(key))
        for part in And.make_args(condition)
    )
