"""A birth–death process at a given time.

Rates that are linear in the state go by the generating function, whatever the size. Other
processes need their finite chain: that of a numeric size, or in discrete time the part of the
line that so many steps can reach.
"""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from sympy import Add, And, Expr, Integer, Piecewise, S
from sympy.logic.boolalg import Boolean

from symmarkov.algebra.series.cases import Case, each_case, joined
from symmarkov.errors import LimitExceeded, NoAnswer
from symmarkov.models import remarks
from symmarkov.models.birth_death.answering import ByState
from symmarkov.models.birth_death.answers import IndexedFormula, StateVector
from symmarkov.models.birth_death.chain_questions import ChainQuestions
from symmarkov.models.birth_death.counts import Counts
from symmarkov.models.birth_death.linear_growth import Growth, LinearRates, fitted, require_a_value
from symmarkov.models.chains import Chain
from symmarkov.models.events.query import Query, Restart, pinned, restart
from symmarkov.models.events.questions import IMPOSSIBLE, EventQuestions, Mean, conditioned
from symmarkov.models.events.reading import StateSpace
from symmarkov.models.events.times import read_time
from symmarkov.models.model import question
from symmarkov.models.values import Deferred
from symmarkov.notation.labels import label_number
from symmarkov.notation.quantities import Quantity

# Up to this size a matrix or an event goes to the finite chain, even if the rates are linear.
_SMALL = 30
# A larger numeric size gets the formula in the state, and not one value for each.
_LISTED = 1000


class _GeneralEntry(IndexedFormula, Deferred):
    """A matrix as one formula in its row and its column."""

    def _settled(self) -> IndexedFormula:
        remarks.note(f"This is the entry in row {self.state}; the other index is its column.")
        return self


class TransientQuestions(ChainQuestions, EventQuestions):
    @question
    def distribution(self, time: Any) -> ByState:
        """The distribution at a step or a time, from `initial`.

        >>> from symmarkov import BirthDeath
        >>> BirthDeath("0..oo", birth=2, death=0, initial=0).distribution("t")["n"]
        (2*t)**n*exp(-2*t)/factorial(n)
        """
        moment = read_time(self, time)
        if moment is S.Infinity:
            return self._limit()
        if self._linear_rates() is None:
            if self._line.size is None and self._is_walk(moment):
                return self._walked(moment)
            return self._enclosing("distribution").distribution(moment)
        return self._law_from(self._start(), moment)

    @question
    def transition(self, time: Any) -> Any:
        """Pⁿ or exp(Qt). With linear rates and no small size, one formula in row and column."""
        moment = read_time(self, time)
        if moment is S.Infinity or self._uses_chain():
            return self._enclosing("transition").transition(moment)

        def row(source: Any) -> ByState:
            state = self._read_state(source)
            self._case_within(state)
            return self._law_from({state: S.One}, moment, "j")

        start = self._free_state([moment], "i")
        general = self._law_from({start: S.One}, moment, "j", listed=False)
        return _GeneralEntry(start, general.lowest, general.highest, general.formula, row)

    def _law_from(
        self, start: Mapping[Expr, Expr], moment: Expr, letter: str = "n", *, listed: bool = True
    ) -> Any:
        def entry(index: Any) -> Expr:
            state = self._read_state(index)
            self._case_within(state)
            return self._chance(start, state, moment)

        if listed and (self._line.size or S.Infinity) <= _LISTED:
            return StateVector(self.states, map(entry, self.states), entry)
        self._rely_on_rates()
        state = self._free_state([*start, moment], letter)
        ends = map(self._shown, (self._line.lowest, self._line.highest))
        return IndexedFormula(state, *ends, self._chance(start, state, moment), entry)

    def _chance(self, start: Mapping[Expr, Expr], state: Expr, moment: Expr) -> Expr:
        """The probability of a state. With both births and deaths it is shown in α and β."""
        rates, lowest = self._linear_rates(), self._line.lowest
        law = Growth(rates, moment)
        form = Add(*(p * law.transition(i - lowest, state - lowest) for i, p in start.items()))
        if state.is_Integer and moment.is_Symbol:
            require_a_value(form.xreplace(law.meanings), moment, moment, self._root.assumptions)
        if rates.only_rises or not rates.multiplies:
            return self._shown(form.xreplace(law.meanings))

        def meant(formula: Expr) -> Expr:
            def in_case(rates: LinearRates, case: Case) -> Expr:
                return case.known(formula).xreplace(replace(law, rates=rates).meanings)

            return self._in_each_case(in_case)

        value = meant(form)
        if not state.is_Integer and {"alpha", "beta"}.isdisjoint(self.symbols):
            names = {dummy: Quantity(dummy.name) for dummy in (law.alpha, law.beta)}
            remarks.write_as(value, self._shown(form.xreplace(names)))
            for dummy, name in names.items():
                remarks.define(name, meant(dummy))
        return value

    def _in_each_case(self, calculation: Callable[[LinearRates, Case], Expr]) -> Expr:
        """One formula, or two where equal rates of birth and death need their own."""
        rates, root = self._linear_rates(), self._case_within()

        def in_case(case: Case) -> Expr:
            if rates.multiplies and not rates.only_rises:
                case.is_zero(rates.birth - rates.death)
            return calculation(LinearRates(*map(case.known, rates)), case)

        return self._shown(joined(each_case(in_case, root), root.assumptions))

    @remarks.remembered
    def _linear_rates(self) -> Any:
        """The `LinearRates`, or None if the process has no such rates."""
        if not self._continuous:
            return None
        with remarks.collecting() as said:
            rates = fitted(self._segments(), self._state)
        return None if said.conditions else rates

    def _uses_chain(self) -> bool:
        return self._linear_rates() is None or (self._line.size or _SMALL + 1) <= _SMALL

    def _enclosing(self, asked: str) -> Chain:
        if self._continuous:
            known = "Without one, only rates linear in n have a formula over time."
        else:
            known = "On 0..oo, P(...) and distribution work for a given number of steps."
        return self._finite(asked, known)

    def _is_walk(self, steps: Expr) -> bool:
        """Whether the steps can reach only a known, finite part of an infinite line."""
        is_infinite = self._line.highest is S.Infinity and self._line.lowest.is_Integer
        return not self._continuous and is_infinite and bool(steps.is_Integer)

    def _window(self, states: Iterable[Expr], steps: Expr) -> Chain:
        """The finite chain that agrees with this one for so many steps from these states."""
        named = [self._line.lowest, *states, *(self._initial or ()), *self._line.absorbing]
        if not all(state.is_Integer for state in named):
            return self._enclosing("A symbolic state")
        return self._with(states=f"{self._line.lowest}..{max(named) + steps + 1}")._chain

    def _walked(self, steps: Expr) -> ByState:
        law = self._window(self._start(), steps).distribution(steps)
        remarks.note(f"No state above {law.states[-2]} can be reached in {steps} steps.")

        def beyond(index: Any) -> Expr:
            if not self._read_state(index).is_Integer:
                raise LimitExceeded("there is no formula in the state here. Pick a number.")
            return S.Zero

        return StateVector(law.states.at(range(len(law) - 1)), list(law.values())[:-1], beyond)

    def _state_space(self) -> StateSpace:
        return StateSpace(label_number, refuse=lambda text: None)

    def _over_paths(self, query: Query, calculation: Callable[[Mean], Expr]) -> Expr:
        if query.is_stationary:
            return self._over_stationary(query, calculation)
        if self._uses_chain() or S.Infinity in query.times.values():
            return self._chain_for(query)._over_paths(query, calculation)
        if fresh := restart(query):
            self._check_possible(fresh)
            query, origin, start = fresh.future, fresh.time, {self._read_state(fresh.state): S.One}
            self._case_within(*start)
        else:
            origin, start = S.Zero, self._start()

        def in_case(rates: LinearRates, case: Case) -> Expr:
            joint = self._joint(rates, case, query, origin, start)
            return calculation(conditioned(joint, And(*query.given), case.assumptions))

        return self._in_each_case(in_case)

    def _over_stationary(self, query: Query, calculation: Callable[[Mean], Expr]) -> Expr:
        (state,) = query.times

        def joint(value: Expr, event: Boolean) -> Expr:
            return self._stationary_mean(Piecewise((value, event), (0, True)), state)

        return calculation(conditioned(joint, And(*query.given), self._root.assumptions))

    def _chain_for(self, query: Query) -> Chain:
        *_, last = query.times.values()
        steps = last - fresh.time if (fresh := restart(query)) and not last.is_number else last
        if self._line.size is None and self._is_walk(steps):
            return self._window(And(*query.given).atoms(Integer), steps)
        return self._enclosing("A question about a time")

    def _joint(
        self, rates: LinearRates, case: Case, query: Query, origin: Expr, start: Mapping[Expr, Expr]
    ) -> Mean:
        def joint(value: Expr, event: Boolean) -> Expr:
            value, event = (case.known(self._inner(part)) for part in (value, event))
            times = query.times_in(value, event)
            paths = (
                (p, Counts(rates, self._line.lowest, case.assumptions, i, origin, times))
                for i, p in start.items()
            )
            return Add(*(case.known(p) * counts.mean(value, event) for p, counts in paths))

        return joint

    def _check_possible(self, fresh: Restart) -> None:
        """As for a chain, a given X(0) takes the place of `initial`."""
        past = And(*fresh.past.events)
        first, time = next(iter(fresh.past.times_in(past).items()))
        state = pinned(fresh.past, And.make_args(past), first)
        if state is not None and (time == 0 or self._initial is None):
            origin, start = time, {state: S.One}
        elif self._initial is not None:
            origin, start = S.Zero, self._initial
        else:
            return
        joint = self._joint(self._linear_rates(), self._root, fresh.past, origin, start)
        with remarks.collecting(), suppress(LimitExceeded):
            if joint(S.One, past) == 0:
                raise NoAnswer(IMPOSSIBLE)
