"""Markov decision processes with finitely many states and actions."""

from symmarkov.models.decisions.questions import DecisionProcess

__all__ = ["DecisionProcess"]
