from functools import cache
from pathlib import Path

import pytest

from symmarkov.checking import Marker
from tests.checking.problems import problem


def claims():
    asked = ()
    for line in Path(__file__).with_name("claims.txt").read_text("utf-8").splitlines()[1:]:
        left, _, right = (part.strip() for part in line.partition("|"))
        if line.startswith(" "):
            yield pytest.param(*asked, left, right, id=f"{asked[0]} {asked[1]} {right}")
        else:
            asked = left, right


@cache
def marker(name, question):
    return Marker(problem(name), question)


@pytest.mark.parametrize(("name", "question", "expected", "answer"), list(claims()))
def test_answers_as_students_type_them(name, question, expected, answer):
    result = marker(name, question).mark(answer.replace("⏎", "\n"))
    verdict, *diagnosis = expected.split()
    assert result.verdict == verdict, result.message
    if diagnosis:
        assert [result.diagnosis] == diagnosis, result.message
