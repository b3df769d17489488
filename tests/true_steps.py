"""Checks that a worked solution is true: the answer satisfies each of its equations."""

from symmarkov.algebra.comparison import compare
from symmarkov.algebra.equality import is_zero
from symmarkov.notation.quantities import Applied, Quantity


def assert_steps_true(solution):
    """Put each step's values into its equations. Returns how many equations were checked."""
    assumptions = solution.model._assumptions.given(*solution.conditions)
    checked = 0
    for step in solution.steps:
        assert step.sentence
        for equation in [] if step.general else step.equations:
            left, right = (side.xreplace(dict(step.values)).doit() for side in equation.args)
            assert not (left - right).has(Quantity, Applied), f"no value is given in {equation}"
            assert (
                left == right or is_zero(left - right) or compare(left, right, assumptions).equal
            ), f"{equation} is false: {left} against {right}"
            checked += 1
    return checked
