"""Question text to a call on a model."""

from symmarkov.questions.answering import answer, condition_answer, scalar_answer
from symmarkov.questions.calls import Asked, questions_of
from symmarkov.questions.notations import in_round_brackets

__all__ = [
    "Asked",
    "answer",
    "condition_answer",
    "in_round_brackets",
    "questions_of",
    "scalar_answer",
]
