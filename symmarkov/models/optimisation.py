"""The questions that choose the value of a symbol."""

from symmarkov.models.model import Model


class Optimisable(Model):
    """`maximize`, `minimize` and `solve_for`, for every kind of model."""
