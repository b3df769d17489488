"""Systems of polynomial inequalities: the machinery under `algebra.proofs.signs`.

A sign is proved by showing that the facts and the opposite sign have no common solution.

- `atoms` turns conditions into polynomial constraints, with what is known of exp, sqrt and so on.
- `systems` holds the constraints, and settles those that can be read off the coefficients.
- `search` finds a solution or proves that there is none, by splitting cases and substituting.
- `cells` is its last resort for constraints that are linear in no variable.
- `isolation` separates the real roots of polynomials in one variable.
"""
