"""A value with its conditions, its notes and, when asked for, its steps."""

from symmarkov.solutions.solution import Solution, solve

__all__ = ["Solution", "solve"]
