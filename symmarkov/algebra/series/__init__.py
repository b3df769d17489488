"""Products and sums over an integer index, in closed form where one exists."""
