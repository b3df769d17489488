"""The questions on a chain at a given step or time."""

from typing import Any

from sympy import S

from symmarkov.algebra.products import times_power
from symmarkov.models.chains.reward_questions import RewardQuestions
from symmarkov.models.model import question
from symmarkov.models.values import LabelledMatrix, Vector


class TimeQuestions(RewardQuestions):
    @question
    def transition(self, time: Any) -> LabelledMatrix:
        moment = self._parameters.variable(time, whole=not self._continuous)
        if moment is S.Infinity:
            return self._limit_matrix()
        identity = [{i: S.One} for i in range(len(self._states))]
        return self._square(times_power(identity, self._dynamics.rows, int(moment)))

    @question
    def distribution(self, time: Any) -> Vector:
        moment = self._parameters.variable(time, whole=not self._continuous)
        if moment is S.Infinity:
            return self._limit_from(None if self._initial is None else self._start())
        return self._vector(times_power([self._start()], self._dynamics.rows, int(moment))[0])

    @question
    def population(self, time: Any) -> Vector:
        moment = self._parameters.variable(time, whole=not self._continuous)
        if moment is S.Infinity:
            return self._limit_from(self._amounts())
        return self._vector(times_power([self._amounts()], self._dynamics.rows, int(moment))[0])
