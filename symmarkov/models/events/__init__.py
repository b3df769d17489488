"""Probabilities and means in textbook notation: `P(X_3 = B | X_0 = A)`, `E(X(t))`, `Var(X)`."""
