"""Working for the long run of a birth–death process: cut equations, the pattern, and π₀."""

from collections.abc import Iterator
from typing import Any

from sympy import And, Basic, Expr, Lt, S, Sum

from symmarkov.algebra.series.pieces import Piece, clipped, overlaid, resolved, shifted
from symmarkov.algebra.series.terms import FEW, INDEX, at, linear_parts, unevaluated
from symmarkov.algebra.series.writing import written
from symmarkov.algebra.tidy import tidy
from symmarkov.models.birth_death import BirthDeath
from symmarkov.models.birth_death.blocks import blocks_of, resistances_of, weights_of
from symmarkov.models.birth_death.equilibrium import FIRST_TERM
from symmarkov.notation.quantities import (
    Applied,
    Factors,
    Quantity,
    Terms,
    equation,
    written_product,
    written_sum,
)
from symmarkov.solutions.step import Sentence, Step, derives, say

MEAN = Applied(Quantity("E"), [Quantity("X")])
_FIRST_TERMS = 3


def states_in(model: BirthDeath, first: Expr, last: Expr) -> Sentence:
    """A range of states in words: "from 1 to c − 1"."""
    if last is S.Infinity:
        return say("from {} on", model._shown(first))
    return say("from {} to {}", model._shown(first), model._shown(last))


def is_long_list(model: BirthDeath) -> bool:
    """Whether the rates are a list with no pattern to find, and too long to write out."""
    return max(len(model._line.birth), len(model._line.death)) > FEW


class Equilibrium:
    """The stationary distribution in its most general case, as steps write it."""

    def __init__(self, model: BirthDeath) -> None:
        self.model = model
        (self.case, self.law), *self._others = model._outcomes(model._law)[0]
        self.first, self.last = self.law.block.first, self.law.block.last
        span = self.last - self.first
        self.listed = (
            [self.first + i for i in range(span + 1)] if span.is_Integer and span < FEW else []
        )
        self.start = self.pi(self.first)
        self.values: dict[Basic, Basic] = {self.start: self.shown(self.law.first_term)}

    def shown(self, formula: Basic) -> Any:
        return self.model._shown(at(formula, self.model._state))

    def pi(self, state: Expr) -> Quantity:
        return Quantity("pi", self.shown(state))

    def true_value(self, form: Expr) -> Expr:
        return self.shown(form.xreplace({self.law.name: self.law.first_term}))

    def written(self, formula: Expr) -> Expr:
        return self.shown(written(formula, self.case.assumptions))

    def weight(self, state: Expr) -> Expr:
        """That of a state near the start, taking each piece of symbolic length to be long."""
        piece = next(p for p in self.law.weights if not self.case.proves_at_most(p.last + 1, state))
        return at(piece.value, state)

    def step(self, sentence: Sentence, items: list[Basic], weights: dict[Expr, Expr]) -> Step:
        """`weights` are those of the states whose probabilities the items speak of."""
        known = {self.pi(n): self.written(w) * self.values[self.start] for n, w in weights.items()}
        return Step(sentence, items, self.values | known)

    def steps(self) -> Iterator[Step]:
        rates = self.law.rates
        if (self.first, self.last) != (rates.lowest, rates.highest):
            kept = say("the states ") + states_in(self.model, self.first, self.last)
            kept = say("state {}", self.shown(self.first)) if self.first == self.last else kept
            yield Step(
                say("The process cannot leave ") + kept + say("; all others get probability 0.")
            )
        if self.first != self.last:
            yield from self._cuts()
            yield from self._normalisation()

    def _cuts(self) -> Iterator[Step]:
        rates, case = self.law.rates, self.case
        births = shifted(clipped(rates.births, self.first, self.last - 1, case), 1)
        deaths = clipped(rates.deaths, self.first + 1, self.last, case)
        cuts = overlaid(lambda *pair: pair, births, deaths, case)
        early = self.listed or [self.first + i for i in range(_FIRST_TERMS + 1)]
        pairs = {
            n: next(c for c in cuts if not case.proves_at_most(c.last + 1, n)) for n in early[1:]
        }
        weights = {n: self.weight(n) for n in early}
        yield self.step(
            say("Cut the line between two neighbours: the flow up equals the flow back down."),
            [self._cut(cut, n) for n, cut in pairs.items()],
            weights,
        )
        yield self.step(
            say("Solve these one after another, in terms of {}.", self.start),
            [self._next_term(cut, n, weights[n]) for n, cut in pairs.items()],
            weights,
        )
        for cut in [] if self.listed else cuts:
            if not case.proves_at_most(cut.last, early[-1]):
                yield self._pattern(cut)

    def _cut(self, cut: Piece, state: Expr) -> Basic:
        up, down = (self.shown(tidy(at(rate, state), self.case.assumptions)) for rate in cut.value)
        return equation(
            written_product(up, self.pi(state - 1)), written_product(down, self.pi(state))
        )

    def _next_term(self, cut: Piece, state: Expr, weight: Expr) -> Basic:
        ratio = self.shown(tidy(at(cut.value[0] / cut.value[1], state), self.case.assumptions))
        by_start = written_product(self.written(weight), self.start)
        return equation(self.pi(state), written_product(ratio, self.pi(state - 1)), by_start)

    def _pattern(self, cut: Piece) -> Step:
        weight = clipped(self.law.weights, cut.first, cut.last, self.case)[-1].value
        if cut.first == cut.last:
            state, sentence = (
                cut.first,
                say("The cut below state {} gives one more.", self.shown(cut.first)),
            )
        else:
            state = INDEX
            sentence = say("For {} ", self.model._state) + states_in(
                self.model, cut.first, cut.last
            )
            sentence += say(", each cut brings one more factor, which gives the pattern.")
        weights = {n: at(weight, n) for n in (state - 1, state)}
        return self.step(
            sentence, [self._cut(cut, state), self._next_term(cut, state, weights[state])], weights
        )

    def _normalisation(self) -> Iterator[Step]:
        whole = written_product(self.sum_of(self.law.rates.constant(S.One)), self.start)
        found = equation(self.start, self.values[self.start])
        sentence = say("The probabilities sum to 1, which gives {}.", self.start)
        if self.case.conditions:
            condition = self.shown(self.model._root.assumptions.reduce(And(*self.case.conditions)))
            sentence = say(
                "The probabilities sum to 1. If {}, that gives {}.", condition, self.start
            )
        yield Step(sentence, [equation(whole, S.One), found], self.values)
        for case, law in self._others:
            condition = self.shown(self.model._root.assumptions.reduce(And(*case.conditions)))
            value = self.shown(law.first_term)
            sentence = say("If {}, the sum has another form.", condition)
            yield Step(sentence, [equation(self.start, value)], {self.start: value})

    def sum_of(self, values: list[Piece]) -> Expr:
        """Σ value(n)·weight(n), written out but not added up."""
        inside = clipped(resolved(values, self.case), self.first, self.last, self.case)
        parts = []
        for first, last, (weight, value) in overlaid(
            lambda *pair: pair, self.law.weights, inside, self.case
        ):
            if (last - first).is_Integer and last - first < (FEW if self.listed else _FIRST_TERMS):
                states = [first + i for i in range(last - first + 1)]
                parts += [
                    written_product(*(self.written(at(x, n)) for x in (value, weight)))
                    for n in states
                ]
            elif value != 0:
                term = written(value * weight, self.case.assumptions)
                parts.append(self.shown(unevaluated(Sum, term, first, last)))
        return written_sum(parts)

    def mean_step(self, name: Expr, values: list[Piece], sentence: Sentence) -> Step:
        form = self.law.mean(resolved(values, self.case))
        self.values = self.values | {name: self.true_value(form)}
        sides = (written_product(self.sum_of(values), self.start), self.shown(form))
        return Step(sentence, [equation(name, *sides)], self.values)

    def mean_state(self, name: Expr) -> Step:
        """By the balance of the mean flows where that avoids a sum, and else by summing."""
        everywhere = self.law.rates.constant(INDEX)
        summed = self.mean_step(name, everywhere, say("Weight each state by its probability."))
        flows = self._mean_flows(name)
        if flows is None or not self.law.mean(everywhere).has(FIRST_TERM):
            return summed
        return self.step(
            say("Add up all the cut equations: the mean flow up equals the mean flow down."),
            [equation(*flows), equation(name, self.shown(self.law.mean(everywhere)))],
            {n: at(self.law.weights[0].value, n) for n in (self.first, self.last) if n.is_finite},
        )

    def _mean_flows(self, mean: Expr) -> list[Expr] | None:
        """The mean birth rate and the mean death rate, if both rates are linear in the state."""
        rates, case = self.law.rates, self.case
        births = clipped(rates.births, self.first, self.last - 1, case)
        deaths = clipped(rates.deaths, self.first + 1, self.last, case)
        formulas = [piece.value for piece in (*births, *deaths)]
        if len(formulas) != 2 or any(f.has(INDEX) and not linear_parts(f) for f in formulas):
            return None
        if tidy((formulas[0] - formulas[1]).diff(INDEX)) == 0:
            return None
        flows = []
        for rate, end in zip(formulas, (self.last, self.first), strict=True):
            missing = at(rate, end) * self.pi(end) if end.is_finite else S.Zero
            flows.append(
                written_sum([self.model._shown(at(rate, mean)), -self.model._shown(missing)])
            )
        return flows


def equilibrium_of(model: BirthDeath) -> Equilibrium | None:
    return None if is_long_list(model) else Equilibrium(model)


def shortened(model: BirthDeath) -> Step:
    n = model._state
    flows = [Factors(Quantity(r, k), Quantity("pi", k)) for r, k in (("lambda", n - 1), ("mu", n))]
    sentence = "The model is large, so the working is shortened: solve the cut equations in turn, then sum."
    return Step(say(sentence), [equation(*flows)], general=True)


@derives(BirthDeath, "stationary")
def stationary(model: BirthDeath) -> Iterator[Step]:
    yield from found.steps() if (found := equilibrium_of(model)) else [shortened(model)]


@derives(BirthDeath, "mean")
def mean(model: BirthDeath, name: Expr = MEAN) -> Iterator[Step]:
    yield from stationary(model)
    if found := equilibrium_of(model):
        yield found.mean_state(name)


@derives(BirthDeath, "variance")
def variance(model: BirthDeath) -> Iterator[Step]:
    yield from mean(model)
    square = Applied(Quantity("E"), [Quantity("X") ** 2])
    if found := equilibrium_of(model):
        squares = found.law.rates.constant(INDEX**2)
        yield found.mean_step(square, squares, say("Find the mean of the square in the same way."))
    rule = equation(Applied(Quantity("Var"), [Quantity("X")]), Terms(square, -(MEAN**2)))
    yield Step(say("Take away the square of the mean."), [rule], general=True)


@derives(BirthDeath, "average_reward")
def average_reward(model: BirthDeath) -> Iterator[Step]:
    if len(model.stationary_distributions()) > 1 or model._rewards is None:
        yield Step(say("Weight what each closed class earns by the probability of ending in it."))
        return
    yield from stationary(model)
    if found := equilibrium_of(model):
        word = "cost" if model._counts_costs else "reward"
        sentence = say("Weight each state's {} by its probability.", word)
        yield found.mean_step(Quantity("g"), list(model._rewards), sentence)


@derives(BirthDeath, "return_time")
def return_time(model: BirthDeath) -> Iterator[Step]:
    if model.irreducible() is True and model.stability() is not False:
        yield from stationary(model)
    n = model._state
    exits = Terms(Quantity("lambda", n), Quantity("mu", n)) if model._continuous else S.One
    rule = equation(Quantity("m", n), 1 / written_product(exits, Quantity("pi", n)))
    sentence = "The mean time between returns is one over the long-run rate at which they come."
    yield Step(say(sentence), [rule], general=True)


@derives(BirthDeath, "stability", "recurrence")
def recurrence(model: BirthDeath) -> Iterator[Step]:
    rates = model._outcomes(lambda rates: blocks_of(rates) and rates)[0][0].value
    block = blocks_of(rates)[-1]
    if not (block.is_endless and block.is_closed and block.mixing):
        if any(block.is_closed for block in blocks_of(rates)):
            yield Step(say("A closed class with finitely many states is positive recurrent."))
        return
    for letter, pieces, sentence in (
        (
            "gamma",
            resistances_of(rates, block),
            "Multiply the ratios of death to birth. The process is transient just if {}.",
        ),
        (
            "w",
            weights_of(rates, block),
            "The cut equations give weights. If it is not transient, it is positive recurrent just if {}.",
        ),
    ):
        first, _, term = pieces[-1]
        name = Quantity(letter, model._state)
        finite = Lt(
            Sum(name, (model._state, model._shown(first), S.Infinity)), S.Infinity, evaluate=False
        )
        formula = model._shown(at(written(term, rates.case.assumptions), model._state))
        yield Step(say(sentence, finite), [equation(name, formula)], {name: formula})
    yield Step(say("The ratio test settles both sums, or Gauss's test where the ratio tends to 1."))
