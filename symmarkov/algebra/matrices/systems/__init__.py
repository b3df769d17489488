"""Methods for A X = B, where the entries are integers or integer polynomials.

Each takes the rows of A and the columns of B, and gives each column of X over one denominator.
`choice` says which wins on which input.
"""


class Singular(ArithmeticError):
    """The matrix of a linear system has no inverse."""
