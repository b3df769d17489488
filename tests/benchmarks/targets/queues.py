"""The textbook birth–death models in symbols, and large ones in numbers."""

from sympy import Rational

from symmarkov import BirthDeath, Queue, solve
from tests.benchmarks.measure import Target

LONG_RUN = ("stationary[n]", "mean")
MEASURES = ("stationary[n]", "L", "Wq", "wait_probability")
RUIN = ("hitting_probability(N)[n]", "hitting_time[n]")
IN_SYMBOLS = {
    "machine repair": (lambda: BirthDeath("0..M", "(M - n) λ", "μ"), LONG_RUN),
    "linear growth with immigration": (lambda: BirthDeath("0..oo", "n λ + a", "n μ"), LONG_RUN),
    "gambler's ruin": (
        lambda: BirthDeath("0..N", "p", "1 - p", time="discrete", absorbing=[0, "N"]),
        RUIN,
    ),
    **{
        model: (lambda model=model: Queue(model, "λ", "μ"), MEASURES)
        for model in ("M/M/c", "M/M/1/K", "M/M/c/K", "M/M/c/K/N")
    },
}


def answering(build, questions):
    def run():
        model = build()
        assert all(solve(model, question).value is not None for question in questions)

    return run


def many_servers():
    queue = Queue("M/M/500", 480, 1)
    assert Rational(1, 4) < queue.wait_probability() < Rational(3, 10)
    assert queue.L() == queue.Lq() + 480


def many_states():
    queue = Queue("M/M/500/4999", 480, 1)
    assert queue.stationary()[4999] == queue.blocking()
    assert queue.L() == queue.throughput() * queue.W()


TARGETS = [
    *(
        Target(f"{name} in symbols: {', '.join(questions)}", 2, answering(build, questions))
        for name, (build, questions) in IN_SYMBOLS.items()
    ),
    Target("M/M/500: wait_probability, L, Lq", 1, many_servers),
    Target("500 servers and 5,000 states: stationary, blocking, L, W", 1, many_states),
]
