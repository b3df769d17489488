"""Question text to a call on a model."""

from symmarkov.questions.answering import answer, scalar_answer
from symmarkov.questions.calls import Asked, questions_of

__all__ = ["Asked", "answer", "questions_of", "scalar_answer"]
