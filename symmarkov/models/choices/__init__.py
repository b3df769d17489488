"""Choosing the value of a symbol: reading the question, and wording its answer."""

from symmarkov.models.choices.choice import Choice
from symmarkov.models.choices.reading import read_choice

__all__ = ["Choice", "read_choice"]
