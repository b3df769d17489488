"""The arguments of `maximize`, `minimize` and `solve_for`, as a formula, symbols and a region."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from sympy import And, Basic, Eq, Expr, Symbol, ordered
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symmarkov.errors import InputError, quoted, suggestion
from symmarkov.models import remarks
from symmarkov.models.choices.choice import Choice
from symmarkov.models.parameters import name_of, read_values
from symmarkov.notation.brackets import split_top_level

if TYPE_CHECKING:
    from symmarkov.models.optimisation import Optimisable

# Each spelling comes before any shorter one that is part of it.
_OPERATORS = {
    "<=": "<=",
    "≤": "<=",
    ">=": ">=",
    "≥": ">=",
    "!=": "!=",
    "≠": "!=",
    "==": "==",
    "=": "==",
    "<": "<",
    ">": ">",
}


def read_choice(
    model: "Optimisable", goal: Any, arguments: Sequence[Any], *, is_equation: bool
) -> Choice:
    """`goal` is a scalar question or an equation, and each argument a symbol or a condition."""
    bounds = [argument for argument in arguments if _is_condition(argument)]
    names = list(dict.fromkeys(name_of(a) for a in arguments if not _is_condition(a)))
    if not names:
        raise InputError("name the symbol to choose after the question, as in maximize(Q, mu).")
    model = _without_values(model, names)
    # What the formulas rely on limits the choice, and is no condition of the answer.
    with remarks.collecting() as said:
        sides = _equation(model, goal) if is_equation else (model._formula(goal),)
        limits = [limit for bound in bounds for limit in _conditions(model, bound)]
        model._rely_on_entries()
    for sentence in said.notes:
        remarks.note(sentence)
    same = _one_symbol_a_name([*sides, *limits, *said.conditions, *model.symbols.values()])
    variables = tuple(_variable(model, name, same) for name in names)

    def renamed(expr: Basic) -> Basic:
        symbols = ((symbol, same.get(name_of(symbol), symbol)) for symbol in expr.free_symbols)
        return expr.xreplace({old: new for old, new in symbols if old != new})

    assumed = model._assumptions
    assumed = assumed.bare.given(*map(renamed, assumed.facts))
    is_typed = all(isinstance(text, str) for text in (goal, *bounds))
    return Choice(
        model,
        tuple(map(renamed, sides)),
        variables,
        assumed,
        tuple(map(renamed, [*said.conditions, *limits])),
        tuple(tuple(_parts(str(text))) for text in (goal, *bounds)) if is_typed else (),
    )


def _is_condition(argument: Any) -> bool:
    if isinstance(argument, str):
        return len(_parts(argument)) > 1
    return isinstance(argument, Boolean | bool) and not isinstance(argument, Symbol)


def _parts(text: str) -> list[str]:
    """The formulas of a chain of comparisons, with the operators between them."""
    for spelling, operator in _OPERATORS.items():
        first, *rest = split_top_level(text, spelling) or [""]
        if rest:
            return [*_parts(first), *(p for side in rest for p in (operator, *_parts(side)))]
    return [text]


def _conditions(model: "Optimisable", condition: Any) -> list[Boolean]:
    if not isinstance(condition, str):
        return [And(condition)]
    parts = _parts(condition)
    sides = pairwise(map(model._formula, parts[::2]))
    return [
        Relational(left, right, operator, evaluate=False)
        for (left, right), operator in zip(sides, parts[1::2], strict=True)
    ]


def _equation(model: "Optimisable", goal: Any) -> tuple[Expr, Expr]:
    if isinstance(goal, Eq):
        return model._formula(goal.lhs), model._formula(goal.rhs)
    parts = _parts(goal) if isinstance(goal, str) else []
    if len(parts) != 3 or parts[1] != "==":
        hint = " For the least value that meets a bound, ask minimize(x, x, Q <= value)."
        raise InputError(
            f"{quoted(goal)} is not an equation. Write one, as in solve_for(stationary[up] = 0.99, "
            f"mu).{hint if len(parts) == 3 else ''}"
        )
    return model._formula(parts[0]), model._formula(parts[2])


def _without_values(model: "Optimisable", names: Iterable[str]) -> "Optimisable":
    """The model in which the symbols to be chosen are free, though `set` gave them values."""
    values = read_values(model._keys.get("set", {}))
    if not (fixed := [name for name in names if name in values]):
        return model
    for name in fixed:
        remarks.note(f"The value that is set for {name} is not used here.")
    return model._with(set={name: v for name, v in values.items() if name not in fixed})


def _one_symbol_a_name(exprs: Iterable[Basic]) -> dict[str, Symbol]:
    """Only a question knows that its n is whole, or that its t may be 0, so its symbol wins."""
    symbols = ordered({symbol for expr in exprs for symbol in expr.free_symbols})
    by_rank = sorted(symbols, key=lambda symbol: (bool(symbol.is_integer), not symbol.is_positive))
    return {name_of(symbol): symbol for symbol in by_rank}


def _variable(model: "Optimisable", name: str, symbols: dict[str, Symbol]) -> Symbol:
    if name in symbols:
        return symbols[name]
    if not (value := model._parameters.scope.resolve(name)).is_Symbol or name_of(value) != name:
        raise InputError(f"assume makes {name} equal to {value}. Choose a symbol that is free.")
    hint = suggestion(name, sorted(symbols), "symbols")
    raise InputError(f"neither the model nor the question has a symbol {quoted(name)}. {hint}")
