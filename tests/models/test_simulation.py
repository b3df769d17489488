from itertools import pairwise
from math import exp, factorial, sqrt

import pytest
from hypothesis import given, settings

from symmarkov import (
    BirthDeath,
    ContinuousChain,
    DiscreteChain,
    InputError,
    LimitExceeded,
    Queue,
    limits,
)
from tests.strategies import continuous_chains, discrete_chains

RUNS = 20_000
FLIP = DiscreteChain([["2/3", "1/3"], ["1/5", "4/5"]], states=["up", "down"], initial="up")


def assert_near(tally, probabilities):
    """Within five standard errors, so a state of probability 0 is never seen."""
    assert sum(tally.counts.values()) == tally.runs
    for state, p in probabilities.items():
        error = 5 * sqrt(float(p * (1 - p)) / tally.runs)
        assert (
            abs(float(tally.observed.get(state, 0) - p))
            <= error + (p not in (0, 1)) * 3 / tally.runs
        )


@settings(max_examples=15)
@given(discrete_chains())
def test_steps_and_jumps_both_follow_the_exact_law(chain):
    for method in ("step", "jump"):
        tally = chain.simulate(4, RUNS, seed=1, method=method)
        assert tally.exact == chain.distribution(4)
        assert_near(tally, tally.exact)


@settings(max_examples=10)
@given(continuous_chains(max_size=3))
def test_continuous_runs_follow_the_exact_law(chain):
    tally = chain.simulate("1/3", RUNS, seed=2)
    assert_near(
        tally, {state: float(p.evalf(20).as_real_imag()[0]) for state, p in tally.exact.items()}
    )


def test_a_process_without_end_is_tabulated_as_it_climbs():
    tally = BirthDeath("0..oo", 10, 0, initial=0).simulate(4, RUNS, seed=3)
    assert_near(tally, {k: exp(-40) * 40**k / factorial(k) for k in range(25, 60)})


def test_a_queue_settles_and_needs_no_exact_law():
    tally = Queue(model="M/M/1", arrival=1, service=2, initial=0).simulate(60, RUNS, seed=4)
    assert tally.exact is None
    assert_near(tally, {k: 0.5 ** (k + 1) for k in range(6)})


def test_a_walk_may_start_below_zero():
    walk = BirthDeath("-2..2", "1/2", "1/2", time="discrete", absorbing=[-2, 2], initial=-1)
    assert_near(walk.simulate(200, RUNS, seed=5), {-2: 0.75, 2: 0.25, 0: 0})


def test_a_path_makes_only_possible_moves():
    ring = ContinuousChain.from_transitions({(i, (i + 1) % 3): 2 for i in range(3)}, initial=0)
    path = ring.simulate(10, seed=6)
    assert list(path.states) == [k % 3 for k in range(len(path.states))]
    assert len(path.times) > 5
    assert all(0 <= a < b <= 10 for a, b in pairwise(path.times))
    assert FLIP.simulate(7, seed=6).times == tuple(range(8))
    assert all(a != b for a, b in pairwise(FLIP.simulate(50, seed=6, method="jump").states))


def test_a_seed_repeats_the_runs_and_is_always_reported():
    first = FLIP.simulate(100)
    assert FLIP.simulate(100, seed=first.seed) == first
    assert FLIP.simulate(100, seed=first.seed + 1).states != first.states


def test_intervals_cover_the_truth_about_95_times_in_100():
    intervals = (FLIP.simulate(1, 300, seed=seed).intervals["down"] for seed in range(400))
    assert 365 <= sum(low < 1 / 3 < high for low, high in intervals) <= 394


@pytest.mark.parametrize(
    ("chain", "arguments", "message"),
    [
        (ContinuousChain([[0, "λ"], ["μ", 0]], initial=0), [1], "no value for lambda and mu"),
        (BirthDeath("0..M", 1, 1, initial=0), [1], "no value for M"),
        (DiscreteChain([[1]]), [1], "initial"),
        (FLIP, [1.5], "whole number of steps"),
        (FLIP, ["oo"], "finite"),
        (FLIP, [1, 0], "runs"),
        (FLIP, [1, 1, -1], "seed"),
        (ContinuousChain([[0]], initial=0), [1, 1, 1, "step"], 'use "jump"'),
    ],
)
def test_bad_settings_are_named(chain, arguments, message):
    with pytest.raises(InputError, match=message):
        chain.simulate(*arguments)


def test_an_explosion_and_an_endless_path_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "SIMULATED_STATES", 200)
    monkeypatch.setattr(limits, "PATH_LENGTH", 1000)
    with pytest.raises(LimitExceeded, match="explode"):
        BirthDeath("1..oo", "n^2", 0, initial=1).simulate(50, seed=1)
    with pytest.raises(LimitExceeded, match="path"):
        FLIP.simulate(2000)
