"""The questions on a chain at a given step or time."""

from typing import Any

from sympy import Expr, S

from symmarkov.algebra.field import Sparse
from symmarkov.algebra.products import dot, times_power, transposed
from symmarkov.errors import InputError, LimitExceeded
from symmarkov.models.chains.reward_questions import RewardQuestions
from symmarkov.models.model import question
from symmarkov.models.values import LabelledMatrix, Vector, check_dense_size


class TimeQuestions(RewardQuestions):
    @question
    def transition(self, time: Any) -> LabelledMatrix:
        """Pⁿ, or exp(Qt)."""
        moment = self._moment(time)
        if moment is S.Infinity:
            return self._limit_matrix()
        size = len(self._states)
        check_dense_size(size, size)
        identity = [{i: S.One} for i in range(size)]
        return self._square(self._evolved(identity, self._dynamics.rows, moment))

    @question
    def distribution(self, time: Any) -> Vector:
        """The distribution at that time, from `initial`."""
        moment = self._moment(time)
        if moment is S.Infinity:
            return self._limit_from(None if self._initial is None else self._start())
        return self._vector(self._evolved([self._start()], self._dynamics.rows, moment)[0])

    @question
    def population(self, time: Any) -> Vector:
        """The mean amount in each state at that time, from `population`."""
        moment = self._moment(time)
        if moment is S.Infinity:
            return self._limit_from(self._amounts())
        return self._vector(self._evolved([self._amounts()], self._dynamics.rows, moment)[0])

    @question
    def first_passage(self, source: Any, target: Any, time: Any) -> Expr:
        """The probability that the first passage takes exactly that many steps."""
        i, j = self._states.position(source), self._states.position(target)
        moment = self._moment(time)
        if moment in (S.Zero, S.Infinity):
            return S.Zero
        rows = self._dynamics.rows
        taboo = [{k: p for k, p in row.items() if k != j} for row in rows]
        before = self._evolved([{i: S.One}], taboo, moment - 1)[0]
        return dot(before.values(), [rows[k].get(j, S.Zero) for k in before])

    @question
    def reward_until(self, time: Any) -> Vector:
        """From each state, the mean reward over steps 0..n-1, or over [0, t]."""
        moment = self._moment(time)
        if moment is S.Infinity:
            return self.total_reward()
        size = len(self._states)
        source = {i: r for i, r in enumerate(self._reward_rates()) if r != 0} | {size: S.One}
        rows = [*transposed(self._dynamics.rows, size), source]
        return self._vector(self._evolved([{size: S.One}], rows, moment)[0])

    def _moment(self, time: Any) -> Expr:
        moment = self._parameters.variable(time, whole=not self._continuous)
        if moment.is_extended_negative:
            raise InputError(f"the time is {moment}, but time starts at 0. Use one from 0 up.")
        if not self._continuous and moment.is_integer is False and moment is not S.Infinity:
            raise InputError(f"the number of steps is {moment}. Use a whole number.")
        return moment

    def _evolved(self, left: Sparse, rows: Sparse, moment: Expr) -> Sparse:
        self._rely_on_entries()
        if self._continuous or not moment.is_Integer:
            raise LimitExceeded("only a numeric number of steps can be solved.")
        return times_power(left, rows, int(moment))
