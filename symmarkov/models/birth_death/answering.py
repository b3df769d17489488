"""From a calculation within one case to a whole answer, with its conditions and its best form."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from sympy import And, Basic, Expr, Le, Piecewise, S, Symbol, factorial
from sympy.logic.boolalg import Boolean

from symmarkov.algebra.series.cases import Case, Outcome, each_case, joined, union
from symmarkov.algebra.series.pieces import Pieces, term_at
from symmarkov.algebra.series.writing import ratio_in, with_letters, written
from symmarkov.algebra.signs import Assumptions
from symmarkov.errors import LimitExceeded, NoAnswer
from symmarkov import limits
from symmarkov.models import remarks
from symmarkov.models.birth_death.answers import IndexedFormula, StateVector
from symmarkov.models.birth_death.blocks import blocks_of
from symmarkov.models.birth_death.equilibrium import FIRST_TERM, Law
from symmarkov.models.birth_death.finite import FiniteLine
from symmarkov.models.birth_death.line import Rates
from symmarkov.models.values import StateFormula, Vector
from symmarkov.notation.labels import UnknownLabel
from symmarkov.notation.quantities import Quantity

ByState = Vector | StateFormula


class Answering(FiniteLine):
    """`states`, in these methods, are those that the question names, such as its targets."""

    def _read_state(self, value: Any) -> Expr:
        """A state that a question names: a number, or a formula such as `M - 1` or `k`."""
        state = self._parameters.variable(value, whole=True)
        state = self._inner(state, whole=state.free_symbols)
        if not self._line.lowest.is_nonnegative:
            new = (s for s in state.free_symbols if s.name not in self.symbols and not s.is_Dummy)
            state = state.xreplace({s: Symbol(s.name, integer=True) for s in new})
        if state.is_Integer and abs(state) > limits.STATES:
            raise LimitExceeded(f"state {state} is beyond {limits.STATES:,}. Use a symbol for it.")
        if (state.is_number and not state.is_Integer) or self._range_condition(state) is S.false:
            raise UnknownLabel(
                f"there is no state {self._shown(state)}. The states are {self._range}."
            )
        if not state.is_integer:
            remarks.note(f"{self._shown(state)} must be a whole number.")
        return state

    def _range_condition(self, *states: Expr) -> Boolean:
        lowest, highest = self._line.lowest, self._line.highest
        pairs = (pair for state in states for pair in ((lowest, state), (state, highest)))
        bounds = (Le(low, high) for low, high in pairs if S.Infinity not in (low, high))
        return And(*map(self._root.assumptions.reduce, bounds))

    @remarks.remembered
    def _case_within(self, *states: Expr) -> Case:
        """All that is known, which includes that these are states."""
        self._rely_on_rates()
        condition = self._range_condition(*states)
        remarks.require(self._shown(condition))
        return self._root if condition is S.true else Case(self._root.assumptions.given(condition))

    def _outcomes(
        self, calculation: Callable[[Rates], Any], states: Sequence[Expr] = ()
    ) -> tuple[list[Outcome[Any]], Assumptions]:
        """The cases that have an answer, and what holds in them. The answer relies on that."""

        def attempt(case: Case) -> Any:
            try:
                return calculation(self._line.rates(case))
            except NoAnswer as reason:
                return reason

        start = self._case_within(*states)
        outcomes = each_case(attempt, start)
        answered = [outcome for outcome in outcomes if not isinstance(outcome.value, NoAnswer)]
        if not answered:
            raise outcomes[0].value
        if len(answered) == len(outcomes):
            return answered, start.assumptions
        condition = union((outcome.case for outcome in answered), start.assumptions)
        remarks.require(self._shown(condition))
        return answered, start.assumptions.given(condition)

    def _usually(self, calculation: Callable[[Rates], Any], states: Sequence[Expr] = ()) -> Any:
        """The result in the most general case, which the answer then relies on."""
        outcomes, known = self._outcomes(calculation, states)
        remarks.require(self._shown(known.reduce(And(*outcomes[0].case.conditions))))
        return outcomes[0].value

    def _condition(self, holds: Callable[[Rates], bool]) -> bool | Boolean:
        """True, false, or the condition on the symbols."""
        outcomes, known = self._outcomes(holds)
        condition = union((case for case, verdict in outcomes if verdict), known)
        return bool(condition) if condition in (S.true, S.false) else self._shown(condition)

    def _value(self, calculation: Callable[[Rates], Expr], states: Sequence[Expr] = ()) -> Expr:
        """One formula for all cases. The calculation may write π₀, which is put in here."""
        forms, known = self._outcomes(calculation, states)
        meanings = [self._meanings(*outcome) for outcome in forms]
        values = [
            Outcome(case, form.xreplace(m)) for (case, form), m in zip(forms, meanings, strict=True)
        ]
        value = joined(values, known)
        names = set(meanings[0])
        if not names or any(set(meaning) != names for meaning in meanings):
            return self._presented(value, value, {})
        definitions = {
            name: joined(
                [o._replace(value=m[name]) for o, m in zip(forms, meanings, strict=True)], known
            )
            for name in names
        }
        return self._presented(value, joined(forms, known), definitions)

    def _meanings(self, case: Case, form: Expr) -> dict[Expr, Expr]:
        rates = self._line.rates(case)
        laws = (Law(rates, block) for block in blocks_of(rates)) if form.has(FIRST_TERM) else ()
        return {law.name: law.first_term for law in laws if form.has(law.name)}

    def _presented(self, value: Expr, form: Expr, definitions: dict[Expr, Expr]) -> Expr:
        """Tell people's form of the value, with a letter for λ/μ where that is written often."""
        pair = ratio_in(value)
        letter = "a" if value.has(factorial) else "rho"
        if pair and letter not in {*self.symbols, *(s.name for s in value.free_symbols)}:
            ratio = Symbol(letter, positive=True)
            short = _in_formulas(form, {pair[0]: ratio * pair[1]})
            if form.count(pair[0]) > 1 and short.count_ops() < form.count_ops():
                form = short
                definitions = {
                    name: _in_formulas(meaning, {pair[0]: ratio * pair[1]})
                    for name, meaning in definitions.items()
                } | {ratio: pair[0] / pair[1]}
        taken = [symbol.name for symbol in value.free_symbols]
        if definitions:
            remarks.write_as(self._shown(value), self._shown(form, taken))
        for name, meaning in definitions.items():
            remarks.define(self._shown(name), self._shown(meaning, taken))
        return self._shown(value)

    def _shown(self, value: Basic, taken: Iterable[str] = ()) -> Any:
        """With the caller's own symbols, and with letters for the variables of sums."""
        value = with_letters(value.xreplace(self._stand_ins), [*self.symbols, *taken])
        return value.xreplace({pi: Quantity("pi", *pi.args) for pi in value.atoms(FIRST_TERM)})

    def _term(self, rates: Rates, pieces: Pieces, state: Expr) -> Expr:
        """One term of a sequence on the states, as it is to be written."""
        case = rates.case
        inside = case.known(self._range_condition(state))
        if case.assumptions.decide(inside) is False:
            raise NoAnswer(f"There is no state {state}.")
        within = replace(case, assumptions=case.assumptions.given(inside))
        return term_at(pieces, case.known(state), within, lambda v: written(v, within.assumptions))

    def _entry(
        self, sequence: Callable[[Rates], Pieces], index: Any, states: Sequence[Expr]
    ) -> Expr:
        state = self._read_state(index)
        remarks.require(self._shown(self._range_condition(state)))
        return self._value(lambda rates: self._term(rates, sequence(rates), state), states)

    def _sequence(
        self,
        sequence: Callable[[Rates], Pieces],
        states: Sequence[Expr] = (),
        on_chain: Callable[[], Vector] | None = None,
    ) -> ByState:
        """An answer by state. `on_chain` gives the same from the finite chain, where there is one."""
        by_rates: dict[Rates, Pieces] = {}

        def pieces(rates: Rates) -> Pieces:
            if rates not in by_rates:
                by_rates[rates] = sequence(rates)
            return by_rates[rates]

        def entry(index: Any) -> Expr:
            return self._entry(pieces, index, states)

        if on_chain and self._is_plain_chain(*states):
            self._rely_on_rates()
            return StateVector(self.states, on_chain().values(), entry)
        if self._line.size is not None:
            return StateVector(self.states, map(entry, self.states), entry)
        state = self._free_state(states, self._state.name)
        formula = self._value(lambda rates: self._term(rates, pieces(rates), state), states)
        lowest, highest = map(self._shown, (self._line.lowest, self._line.highest))
        return IndexedFormula(state, lowest, highest, formula, entry)

    def _free_state(self, states: Sequence[Expr], letter: str) -> Symbol:
        """A symbol for a state: this letter, or another if the question has used it."""
        taken = {*self.symbols, *(s.name for state in states for s in state.free_symbols)}
        names = (letter, *"imjlrsxyuvw")
        return Symbol(next(n for n in names if n not in taken), **self._state.assumptions0)

    def _by_state(self, formula: Expr) -> ByState:
        """The answer by state that one formula in `_state` gives."""

        def entry(index: Any) -> Expr:
            state = self._read_state(index)
            self._case_within(state)
            return self._shown(formula.xreplace({self._state: state}))

        if self._line.size is not None:
            return StateVector(self.states, map(entry, self.states), entry)
        lowest, highest = map(self._shown, (self._line.lowest, self._line.highest))
        return IndexedFormula(self._state, lowest, highest, self._shown(formula), entry)


def _in_formulas(value: Expr, replacements: dict[Expr, Expr]) -> Expr:
    """Replace in the formulas of a value, but not in the conditions of its cases."""
    if isinstance(value, Piecewise):
        return Piecewise(*((formula.xreplace(replacements), case) for formula, case in value.args))
    return value.xreplace(replacements)
