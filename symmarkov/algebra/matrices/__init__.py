"""Sparse matrices: linear systems, products and whole powers."""
