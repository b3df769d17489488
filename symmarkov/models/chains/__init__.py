"""Finite Markov chains, in discrete and in continuous time."""

from symmarkov.models.chains.chain import Chain, ContinuousChain, DiscreteChain

__all__ = ["Chain", "ContinuousChain", "DiscreteChain"]
