"""Runs the shipped notebook as Jupyter would: cell by cell, showing each last value."""

import ast
import json
from pathlib import Path

NOTEBOOK = Path(__file__).parents[2] / "examples" / "tour.ipynb"


def shown_by(source, namespace):
    *statements, last = ast.parse(source).body
    exec(compile(ast.Module(statements, []), "<cell>", "exec"), namespace)
    value = eval(compile(ast.Expression(last.value), "<cell>", "eval"), namespace)
    hooks = (getattr(value, hook, None) for hook in ("_repr_svg_", "_repr_latex_", "__repr__"))
    return next(filter(None, (hook() for hook in hooks if hook)))


def test_every_cell_runs_and_shows_its_result():
    cells = json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]
    namespace = {}
    shown = [shown_by("".join(c["source"]), namespace) for c in cells if c["cell_type"] == "code"]
    expected = [
        "1 - a & a",
        "<svg",
        r"\text{up}",
        r"\frac{3}{8}",
        "(1 - a - b)^{n}",
        r"\pi_{0} + \pi_{1} + \pi_{2}",
        r"\frac{M!}{(M - n)!}",
        r"\frac{\lambda}{\mu (\mu - \lambda)}",
        "correct",
    ]
    for output, part in zip(shown, expected, strict=True):
        assert part in output
