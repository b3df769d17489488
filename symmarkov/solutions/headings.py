"""What an answer is called: its title in words, and its letter in mathematics."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, cast

from sympy import Basic, Dummy, Expr, Pow, Rel, S

from symmarkov.errors import InputError, SymmarkovError, listed
from symmarkov.models.model import Model
from symmarkov.models.values import Band, LabelledMatrix, StateFormula, Vector
from symmarkov.notation.expressions import read_call, read_condition, read_expression
from symmarkov.notation.labels import label_text
from symmarkov.notation.quantities import Applied, Label, Quantity
from symmarkov.notation.scope import Call
from symmarkov.questions import Asked, in_round_brackets, questions_of
from symmarkov.questions.calls import read_asked

# In a title, {} stands for the arguments; a bar parts it from the title for no arguments.
_HEADINGS = {
    "matrix": ("Transition matrix", "p"),
    "classes": ("Communicating classes", ""),
    "irreducible": ("Irreducible", ""),
    "regular": ("Regular", ""),
    "reversible": ("Reversible", ""),
    "stationary": ("Stationary distribution", "pi"),
    "stationary_distributions": ("Stationary distribution of each closed class", "pi"),
    "transition": ("Transition probabilities {when}", "p"),
    "long_run": ("Long-run fraction of time in each state", "Pi"),
    "distribution": ("Distribution {when}", "p"),
    "population": ("Population {when}", "x"),
    "hitting_probability": ("Probability of reaching {}", "h"),
    "return_probability": ("Probability of return", "f"),
    "hitting_time": ("Mean time to reach {}|Mean time to absorption", "m"),
    "hitting_time_variance": (
        "Variance of the time to reach {}|Variance of the time to absorption",
        "v",
    ),
    "fundamental": ("Mean {stay} each state before reaching {}|Fundamental matrix", "N"),
    "absorption": ("Absorption probabilities", "B"),
    "return_time": ("Mean return time", "m"),
    "passage_times": ("Mean first-passage times", "m"),
    "first_passage": ("First passage {passage} {when}", "f"),
    "average_reward": ("Long-run average {reward}", "g"),
    "total_reward": ("Mean total {reward} before reaching {}|Mean total {reward}", "v"),
    "discounted_reward": ("Mean discounted {reward}", "v"),
    "reward_until": ("Mean {reward} gathered {until}", "v"),
    "holding_time": ("Mean holding time", "tau"),
    "jump_matrix": ("Jump matrix", "J"),
    "P": ("Probability", ""),
    "E": ("Mean", ""),
    "Var": ("Variance", ""),
    "Cov": ("Covariance", ""),
    "maximize": ("Maximum of {first} {over}", ""),
    "minimize": ("Minimum of {first} {over}", ""),
    "solve_for": ("Values of {last} for which {first}", ""),
    "mean": ("Mean of the stationary state", "E(X)"),
    "variance": ("Variance of the stationary state", "Var(X)"),
    "stability": ("Stable", ""),
    "recurrence": ("Recurrence", ""),
    "L": ("Mean number in the system", "L"),
    "Lq": ("Mean number waiting", "L_q"),
    "W": ("Mean time in the system", "W"),
    "Wq": ("Mean wait", "W_q"),
    "throughput": ("Throughput", "lambda_eff"),
    "utilization": ("Utilization of a server", "U"),
    "blocking": ("Probability that an arrival is turned away", "P_block"),
    "wait_probability": ("Probability that an arrival waits", "P_wait"),
    "min_servers": ("Fewest servers for stability", "c_min"),
    "policy": ("Optimal policy", ""),
    "gain": ("Optimal long-run average {reward}", "g"),
    "values": ("{optimal} values", "v"),
    "iterations": ("Policy iteration", ""),
    "value_iteration": ("Value iteration", "v"),
    "evaluate": ("Value of the {policy}", "v"),
    "regions": ("Optimal policy as {} varies", ""),
}
_TIMED = ("transition", "distribution", "population", "first_passage", "reward_until")


@dataclass(frozen=True)
class Heading:
    """`title` is plain text. `name` is the left side of "name = answer", where it has one."""

    title: str
    name: Basic | None = None


def heading(model: Model, question: str, asked: Sequence[Asked]) -> Heading:
    outer = read_call(in_round_brackets(question)) if len(asked) == 1 else None
    is_one_call = outer is not None and outer.name == asked[0].name  # sqrt(W) is not W
    if not is_one_call or asked[0].name not in _HEADINGS:
        return Heading(question.strip())
    (call,) = asked
    return Heading(_title(model, call), name_for(model, call))


def name_for(model: Model, call: Asked) -> Basic | None:
    """How a textbook writes what was asked: π_A, P^2, p_AB(t), L_q."""
    if call.name in ("P", "E", "Var", "Cov"):
        from symmarkov.solutions.writing.events import written_question

        return written_question(cast(Any, model), call.name, call.arguments[0])
    letter = _HEADINGS.get(call.name, ("", ""))[1]
    if not letter:
        return None
    if letter.endswith("(X)"):
        return Applied(Quantity(letter.removesuffix("(X)")), [Quantity("X")])
    if call.name == "matrix" and model._continuous:
        letter = "q"
    elif call.name == "evaluate" and _is_average(model):
        letter = "g"
    letter, _, word = letter.partition("_")
    subscripts = [*filter(None, [word]), *call.indexes]
    if call.name == "first_passage":
        subscripts = list(call.arguments[:2])
    if not subscripts and isinstance(call.whole, LabelledMatrix | Band):
        letter = letter.capitalize()
    name = Quantity(letter, *(_subscript(model, call, text) for text in subscripts))
    if isinstance(call.whole, StateFormula) and not subscripts:
        name = Quantity(letter, call.whole.state)
    if call.name not in _TIMED or not call.arguments:
        return name
    moment = model._parameters.variable(call.arguments[-1], whole=not model._continuous)
    if name == Quantity("P") and not model._continuous:
        return Pow(name, moment, evaluate=False)
    return Applied(name, [moment])


def in_symbols(model: Model, text: str) -> Basic | None:
    """Arithmetic or a condition on questions as a textbook has it (W_q ≤ 1/60), if it can."""
    parameters = model._parameters
    stand_ins: dict[Basic, Basic] = {}

    def named(call: Call) -> Basic:
        if call == Call(call.name) and call.name in parameters.mentioned:
            return parameters.scope.resolve(call.name)
        asked = read_asked(model, call)
        name = name_for(model, asked)
        if name is None or asked.keywords:
            raise InputError(f"{call.name} has no letter.")
        if asked.arguments and isinstance(name, Quantity):  # m_A(B), as two targets must differ
            name = Applied(name, [Label(_plain(argument)) for argument in asked.arguments])
        return stand_ins.setdefault(name, Dummy(real=True))

    scope = replace(parameters.scope, calls=questions_of(type(model)), answer=named)
    for read in (read_expression, read_condition):
        with suppress(SymmarkovError):
            formula = read(text, scope)
            names = {dummy: name for name, dummy in stand_ins.items()}
            if isinstance(formula, Rel):
                sides = (side.xreplace(names) for side in formula.args)
                return formula.func(*sides, evaluate=False)
            return formula.xreplace(names) if isinstance(formula, Expr) else None
    return None


def _is_average(model: Any) -> bool:
    return model.kind == "decision" and model._process.criterion == "average"


def _subscript(model: Model, call: Asked, text: str) -> Basic:
    """A label is text, but the index of a formula is mathematics."""
    is_formula = isinstance(call.whole, StateFormula | Band) or (
        isinstance(call.whole, Vector) and text not in call.whole.states
    )
    is_formula |= call.whole is None and model.kind in ("birth-death", "queue")
    try:
        return model._parameters.variable(text, whole=True) if is_formula else Label.of(text)
    except SymmarkovError:
        return Label.of(text)


def _title(model: Model, call: Asked) -> str:
    titles = _HEADINGS[call.name][0].split("|")
    continuous = model._continuous
    words = [_plain(argument) for argument in call.arguments]
    first, last = (words[0], words[-1]) if words else ("", "")
    span = f"time {last}" if continuous else f"{last} step{'' if last == '1' else 's'}"
    forever = last in ("oo", "∞", "inf", str(S.Infinity))
    choices = ", ".join(f"{key} = {_plain(value)}" for key, value in call.keywords.items())
    title = titles[0 if words else -1].format(
        listed(words).replace(" and ", " or "),
        first=first,
        over=_over(words[1:]),
        last=last,
        when="in the limit" if forever else f"{'at' if continuous else 'after'} {span}",
        until="for ever" if forever else f"{'up to' if continuous else 'in'} {span}",
        passage="from " + " to ".join(words[:2]),
        stay="time in" if continuous else "visits to",
        reward=model._amount_word,
        policy=f"policy {choices}" if choices else "first policy",
        optimal="Relative" if _is_average(model) else "Optimal",
    )
    if "avoid" in call.keywords:
        title += f" before {_plain(call.keywords['avoid'])}"
    return "Generator" if call.name == "matrix" and continuous else title.strip()


def _over(arguments: list[str]) -> str:
    """An optimum's symbols, and the conditions among them."""
    conditions = [text for text in arguments if set(text) & set("<>=≤≥≠{")]
    over = f"over {listed(text for text in arguments if text not in conditions)}"
    return f"{over}, subject to {listed(conditions)}" if conditions else over


def _plain(argument: object) -> str:
    return (
        " or ".join(map(_plain, argument)) if isinstance(argument, list) else label_text(argument)
    )
