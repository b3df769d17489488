import pytest

from symmarkov import load, solve
from symmarkov.rendering import Style, section
from tests.running import EXAMPLES
from tests.true_steps import assert_steps_true


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_each_example_solves_with_true_steps_in_every_format(path):
    model = load(path)
    assert model.title
    assert model.ask or model.answers
    for question in dict.fromkeys([*model.ask, *model._overview()]):
        solution = solve(model, question)
        assert (solution.value is None) == (solution.reason is not None)
        assert_steps_true(solution)
        for form in ("text", "json", "latex", "beamer", "markdown"):
            assert section(solution, Style(form, steps=True)).strip()
