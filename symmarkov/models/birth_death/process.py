"""The birth–death process."""

from typing import Any

from symmarkov.models.birth_death.transient import TransientQuestions


class BirthDeath(TransientQuestions):
    """A chain that moves one state up or down, with the keys of a problem file as arguments."""

    kind = "birth-death"

    def __init__(
        self, states: Any = None, birth: Any = None, death: Any = None, **keys: Any
    ) -> None:
        super().__init__(states=states, birth=birth, death=death, **keys)

    def _overview(self) -> list[str]:
        return ["stationary", "mean"]

    def _summary(self) -> str:
        time = "Birth–death process" if self._continuous else "Discrete-time birth–death chain"
        return f"{time} on the states {self._range.replace('oo', '∞') if self._range.endswith('.oo') else self._range}"
