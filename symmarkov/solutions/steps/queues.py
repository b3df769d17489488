"""Working for the measures of a queue: means over its stationary distribution, and Little's law."""

from collections.abc import Iterator

from sympy import Expr, Lt, Piecewise, Pow, S, Symbol

from symmarkov.algebra.series.terms import INDEX, at, is_plain
from symmarkov.algebra.tidy import tidy
from symmarkov.models.birth_death import Queue
from symmarkov.notation.quantities import Factors, Quantity, Terms, equation, written_product
from symmarkov.solutions.step import Step, derives, say
from symmarkov.solutions.steps.birth_death import Equilibrium, mean

_L, _LQ, _ADMITTED = Quantity("L"), Quantity("L", Symbol("q")), Quantity("lambda", Symbol("eff"))


def _over(top: Expr, bottom: Expr) -> Expr:
    return Factors(top, Pow(bottom, -1, evaluate=False))


def _mean_of(queue: Queue, name: Expr, formula: Expr, sentence: str) -> Step:
    found = Equilibrium(queue)
    return found.mean_step(name, found.law.rates.constant(formula), say(sentence))


@derives(Queue, "L")
def number_in_system(queue: Queue) -> Iterator[Step]:
    yield from mean(queue, _L)


@derives(Queue, "Lq")
def number_waiting(queue: Queue) -> Iterator[Step]:
    yield from Equilibrium(queue).steps()
    yield _mean_of(queue, _LQ, queue._waiting, "Count only the customers who have no server.")


def _admitted(queue: Queue) -> Step:
    rate, found = queue._shown(queue._arrival), Equilibrium(queue)
    if queue._line.highest is S.Infinity:
        return Step(say("Nobody is turned away."), [equation(_ADMITTED, rate)], {_ADMITTED: rate})
    if queue._sources.is_finite:
        sentence = "Customers are admitted at the mean rate at which they are served."
        return _mean_of(queue, _ADMITTED, queue._service * queue._busy, sentence)
    full = at(found.law.weights[-1].value, found.last)
    form = found.law.mean(found.law.rates.births)
    found.values[_ADMITTED] = found.true_value(form)
    by_room = written_product(rate, Terms(S.One, -found.pi(found.last)))
    return found.step(
        say("An arrival is admitted unless the system is full."),
        [equation(_ADMITTED, by_room, found.shown(form))],
        {found.last: full},
    )


@derives(Queue, "throughput")
def throughput(queue: Queue) -> Iterator[Step]:
    if queue._line.highest is not S.Infinity:
        yield from Equilibrium(queue).steps()
    yield _admitted(queue)


def _by_little(queue: Queue, name: Expr, earlier: list[Step], number: Expr) -> Iterator[Step]:
    admitted = _admitted(queue)
    known = {**earlier[-1].values, **admitted.values}
    time = tidy(known[number] / known[_ADMITTED])
    sides = [_over(number, _ADMITTED), *([time] if is_plain(time) else [])]
    yield from (*earlier, admitted)
    yield Step(
        say("By Little's law, the mean time is the mean number over the rate of admission."),
        [equation(name, *sides)],
        known | {name: time},
    )


@derives(Queue, "W")
def time_in_system(queue: Queue) -> Iterator[Step]:
    yield from _by_little(queue, Quantity("W"), list(number_in_system(queue)), _L)


@derives(Queue, "Wq")
def time_waiting(queue: Queue) -> Iterator[Step]:
    yield from _by_little(queue, Quantity("W", Symbol("q")), list(number_waiting(queue)), _LQ)


@derives(Queue, "utilization")
def utilization(queue: Queue) -> Iterator[Step]:
    if queue._servers.is_finite:
        yield from throughput(queue)
        capacity = queue._shown(written_product(queue._servers, queue._service))
        yield Step(
            say("Divide by the rate at which all the servers together could work."),
            [equation(Quantity("U"), _over(_ADMITTED, capacity))],
            general=True,
        )


def _seen_by_arrivals(queue: Queue, word: str, first: Expr, last: Expr) -> Iterator[Step]:
    """The probability that an arrival finds from `first` to `last` customers."""
    yield from Equilibrium(queue).steps()
    name, event = (
        Quantity("P", Symbol(word)),
        (first <= INDEX) & (last is S.Infinity or INDEX <= last),
    )
    if queue._sources is S.Infinity:
        sentence = (
            "Poisson arrivals see the time average, so add up the states in which this happens."
        )
        yield _mean_of(queue, name, Piecewise((1, event), (0, True)), sentence)
        return
    offered, chosen = Quantity("lambda", Symbol("all")), Quantity("lambda", Symbol(word))
    sentence = "Arrivals are more frequent when more customers are outside. Find their mean rate."
    yield _mean_of(queue, offered, queue._offered, sentence)
    sentence = "Find the rate of those to whom this happens."
    yield _mean_of(queue, chosen, Piecewise((queue._offered, event), (0, True)), sentence)
    yield Step(say("Divide the two rates."), [equation(name, _over(chosen, offered))], general=True)


@derives(Queue, "blocking")
def blocking(queue: Queue) -> Iterator[Step]:
    if queue._room == queue._line.highest and queue._room.is_finite:
        yield from _seen_by_arrivals(queue, "block", queue._room, queue._room)
    else:
        yield Step(say("There is room for every customer who arrives."))


@derives(Queue, "wait_probability")
def wait_probability(queue: Queue) -> Iterator[Step]:
    if queue._servers in (S.Infinity, queue._room):
        yield Step(say("Every customer who is admitted finds a free server."))
    else:
        yield from _seen_by_arrivals(queue, "wait", queue._servers, queue._room - 1)


@derives(Queue, "min_servers")
def min_servers(queue: Queue) -> Iterator[Step]:
    if queue._line.highest is S.Infinity:
        count = Quantity("c", Symbol("min"))
        arrival, service = map(queue._shown, (queue._arrival, queue._service))
        rule = Lt(arrival, written_product(service, count), evaluate=False)
        yield Step(
            say("The servers must outpace the arrivals. Take the least whole number with {}.", rule)
        )
