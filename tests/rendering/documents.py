"""Whole documents for the tests, and models that are hard to lay out."""

import random
from pathlib import Path

from symmarkov import ContinuousChain, DecisionProcess, DiscreteChain, solve
from symmarkov.rendering import Style, document, opening, section

EXAMPLES = sorted(Path(__file__).parents[2].glob("examples/*.toml"))
LABELS = ["50%", "A&B", "up_1", "$5", r"\input{x}", "défaillant", '[a--b]* "<~^#|>"']


def rendered(model, form="text", **settings):
    """What `symmarkov solve` prints for the model's own questions."""
    style = Style(form, **settings)
    solutions = [solve(model, question) for question in model.ask]
    sections = [section(solution, style, solutions[:k]) for k, solution in enumerate(solutions)]
    return document(opening(model, style), sections, style)


def ring(labels, **keys):
    size = len(labels)
    rows = [[int(j in (0, i, (i + 1) % size)) for j in range(size)] for i in range(size)]
    return DiscreteChain(rows, labels, normalize=True, **keys)


def odd_labels():
    ask = ["matrix", "classes", "stationary", 'hitting_time("A&B")', '2*stationary["50%"]']
    return ring(LABELS, title=" ".join(LABELS), ask=ask)


def other_alphabets():
    return ring(["tốt", "hỏng", "сломан", "λ₁ ≥ 2"], title="Máy hỏng", ask=["matrix", "stationary"])


def long_labels():
    labels = ["x" * 3000, "a label that goes on " * 9 + "and on", "W" * 30]
    ask = ["matrix", "classes", "stationary", f'hitting_time("{labels[1]}")']
    return ring(labels, title="word " * 200, ask=ask)


def many_symbols():
    rates = [[f"a_{i}{j}" if i != j else 0 for j in range(4)] for i in range(4)]
    return ContinuousChain(rates, ask=["stationary", "fundamental(0)"])


def long_numbers():
    draw = random.Random(1)
    counts = [[draw.randint(1, 99) for _ in range(14)] for _ in range(14)]
    ask = ["matrix", "stationary", "transition(100)[0, 0]"]
    return DiscreteChain(counts, normalize=True, ask=ask)


def wide_tables():
    """Test quantities of hundreds of digits, with a symbol in them."""
    draw = random.Random(2)

    def action(cost):
        counts = [[draw.randint(1, 10**25) for _ in range(5)] for _ in range(5)]
        return {"matrix": counts, "normalize": True, "costs": [f"{cost} + {k} c" for k in range(5)]}

    actions = {"slow": action(10**6), "fast": action(0), "lazy": action(10**7)}
    return DecisionProcess(criterion="average", actions=actions, assume="c < 1", ask="iterations")


def many_states():
    moves = {(i, (i + step) % 400): "1/2" for i in range(400) for step in (1, -1)}
    return DiscreteChain(transitions=moves, ask=["matrix", "classes", "stationary"])


AWKWARD = [
    odd_labels,
    other_alphabets,
    long_labels,
    many_symbols,
    long_numbers,
    wide_tables,
    many_states,
]
