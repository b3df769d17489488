"""Exact mathematics that knows nothing of Markov chains. The only importer of flint."""
