"""Fast exact arithmetic: sympy values into FLINT, and back in a textbook's form."""
