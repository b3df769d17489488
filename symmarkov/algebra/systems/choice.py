"""Choose the method for a system of whole numbers or polynomials.

With integers:

- Sparse unknowns are eliminated on *fronts*, fewest links first. That alone solves a band or a
  tree, in time proportional to the length of the answer.
- Once the fronts are wide for the number of unknowns left, Python's cost for each operation
  outweighs the zeros saved, and the rest goes to FLINT as a *dense* core. Small and dense
  systems are all core.
- Both take as many digits as the determinant has, even where nearly all of them cancel. On a long
  narrow system that would fill the memory, so *lifting* is tried first: it stops as soon as it
  has the answer. On long answers it is ten times slower, so it gets only a few digits.

With polynomials:

- With many symbols, polynomials grow so fast that the product of two minors, which elimination
  forms and then divides, dwarfs the answer. Expansion by *minors* forms no such product: it is
  over 100 times faster on 6 states with a symbol for every rate, or on 14 with 14 symbols.
- But the number of minors grows exponentially with the width of the system. With few symbols
  *fronts* soon win, and go on to the end.

Pivots are taken from the diagonal, where those of a Markov chain are never 0. Any other system
that meets a zero pivot is solved as AᵀA X = AᵀB, whose pivots are 0 only if A is singular.
"""

from collections.abc import Sequence

from flint import fmpz

from symmarkov import limits
from symmarkov.algebra.products import transposed
from symmarkov.algebra.scaled import Line, Scaled, cancelled, combination
from symmarkov.algebra.systems import Singular
from symmarkov.algebra.systems.frontal import solve_by_fronts
from symmarkov.algebra.systems.lifting import solve_by_lifting
from symmarkov.algebra.systems.minors import solve_by_minors
from symmarkov.algebra.systems.ordering import Step, minimum_degree
from symmarkov.errors import LimitExceeded

_SMALL = 50
_NARROW_FRONT = 6
_WIDEST_FRONT = 300
# The core starts at the first wide front that holds one in so many of the unknowns left.
_CORE_PER_FRONT = 16
# Lifting may take one digit for so many bits of the determinant, and keep so many in all.
_BITS_PER_LIFT = 4000
_LIFTED_DIGITS = 3_000_000
_WORKING_BITS = 8 * 10**9
_MOST_ROWS_FOR_MINORS = 200
_MOST_MINORS = 50_000


def solve_whole(rows: Sequence[Line], columns: Sequence[Line]) -> list[Scaled]:
    """The columns of X with A X = B, from the rows of A and the columns of B."""
    if not all(rows):
        raise Singular
    solve = (
        _solve_integers if isinstance(next(iter(rows[0].values())), fmpz) else _solve_polynomials
    )
    solutions = solve(rows, columns)
    if solutions is None:
        squared = [combination(column, rows) for column in transposed(rows, len(rows))]
        solutions = solve(squared, [combination(column, rows) for column in columns])
    if solutions is None:
        raise Singular
    return solutions


def _solve_polynomials(rows: Sequence[Line], columns: Sequence[Line]) -> list[Scaled] | None:
    if len(rows) <= _MOST_ROWS_FOR_MINORS:
        degrees = zip(*(entry.degrees() for row in rows for entry in row.values()), strict=True)
        symbols = sum(map(any, degrees))
        # Each further symbol makes fronts some four times dearer, and so more minors worth while.
        if solutions := solve_by_minors(rows, columns, min(4 ** (symbols + 1), _MOST_MINORS)):
            return solutions
    return solve_by_fronts(rows, columns, list(minimum_degree(rows)))


def _solve_integers(rows: Sequence[Line], columns: Sequence[Line]) -> list[Scaled] | None:
    size = len(rows)
    steps = _sparse_steps(rows)
    core = size - len(steps)
    # The determinant is about the product of each row's largest entry.
    bits = sum(max(map(abs, row.values()), default=0).bit_length() for row in rows)
    digits = min(bits // _BITS_PER_LIFT, _LIFTED_DIGITS // size)
    if digits > 2 and core <= min(_WIDEST_FRONT, size // _CORE_PER_FRONT):
        rest = sorted(set(range(size)).difference(step.pivot for step in steps))
        order = [*steps, *(Step(k, set(rest[place + 1 :])) for place, k in enumerate(rest))]
        if solutions := solve_by_lifting(rows, columns, order, digits):
            return solutions
    if size * bits > _WORKING_BITS or core**2 > 4 * limits.DENSE_ENTRIES:
        raise LimitExceeded(
            f"Solving these {size:,} linked equations exactly would take numbers of about "
            f"{bits * 3 // 10:,} digits each, and gigabytes in all. Use fewer states."
        )
    solutions = solve_by_fronts(rows, columns, steps)
    return solutions and [cancelled(column, column.denominator) for column in solutions]


def _sparse_steps(rows: Sequence[Line]) -> list[Step]:
    """The steps that come before the dense core."""
    size = len(rows)
    steps: list[Step] = []
    if size <= _SMALL or min(map(len, rows)) * 2 > size:
        return steps
    for step in minimum_degree(rows):
        widest = min((size - len(steps)) / _CORE_PER_FRONT, _WIDEST_FRONT)
        if len(step.front) > max(widest, _NARROW_FRONT):
            break
        steps.append(step)
    return steps
