"""The import direction and the other rules of `docs/architecture.md`."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "symmarkov"
LAYERS = [
    *("errors", "limits", "algebra", "notation", "models", "questions"),
    *("solutions", "checking", "rendering", "files", "cli"),
]
MODULES = sorted(
    path
    for path in PACKAGE.rglob("*.py")
    if path.relative_to(PACKAGE).parts[0].removesuffix(".py") in LAYERS
)


def imports(node):
    for child in ast.walk(node):
        if isinstance(child, ast.Import):
            yield from ((alias.name, child) for alias in child.names)
        elif isinstance(child, ast.ImportFrom):
            yield from ((f"{child.module}.{alias.name}", child) for alias in child.names)


def is_hook(path, target, statement):
    """A method may import `rendering` to show itself, and `Model` may import `questions`."""
    in_a_function = statement.col_offset > 0
    return in_a_function and (
        target == "rendering" or (path.name, target) == ("model.py", "questions")
    )


@pytest.mark.parametrize("path", MODULES, ids=lambda path: str(path.relative_to(PACKAGE)))
def test_a_module_imports_only_from_below_and_never_runs_text(path):
    layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
    tree = ast.parse(path.read_text("utf-8"))
    for name, statement in imports(tree):
        package, target = [*name.split("."), ""][:2]
        assert package != "flint" or layer == "algebra"
        if package == "symmarkov" and target in LAYERS and not is_hook(path, target, statement):
            assert LAYERS.index(target) <= LAYERS.index(layer), name
    called = {ast.unparse(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)}
    runners = {"eval", "exec", "sympify", "parse_expr", "lambdify"}
    assert not called & (runners | {f"sympy.{name}" for name in runners})
