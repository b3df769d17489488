"""Worked solutions. Each module here holds the derivations for one family of questions."""
