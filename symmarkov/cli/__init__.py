"""The command line. Nothing here imports sympy until a command needs it."""

from symmarkov.cli.app import main

__all__ = ["main"]
