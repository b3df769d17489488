"""Text to sympy: expressions, matrices and labels, in one grammar."""
