"""The keys that give a chain's moves, and the rules on row sums."""

import pytest
from sympy import Matrix, Rational, Symbol, eye

from symmarkov import ContinuousChain, DecisionProcess, DiscreteChain, InputError

p, q, lam, mu = (Symbol(name, positive=True) for name in ("p", "q", "lambda", "mu"))


def matrix(text):
    return Matrix([[Rational(cell) for cell in row.split()] for row in text.split(";")])


@pytest.mark.parametrize(
    ("row", "meant", "note"),
    [
        ("0.333333 0.333333 0.333333", "1/3 1/3 1/3", "simplest fractions"),
        ("0.166667 0.166667 0.666667", "1/6 1/6 2/3", "simplest fractions"),
        ("0.5 0.428571 0.071428", "500000/999999 428571/999999 71428/999999", "rescaled"),
        ("0.01087 0.054348 0.934783", "1/92 5/92 86/92", "simplest fractions"),
        ("33.3333% 33.3333% 1/3", "1/3 1/3 1/3", "simplest fractions"),
        ("3.333333e-01 3.333333e-01 3.333333e-01", "1/3 1/3 1/3", "simplest fractions"),
        ("0.3333333432674408 0.6666666865348816 0", "1/3 2/3 0", "simplest fractions"),
        ("0.3333333333333333 0.6666666666666667 0", "1/3 2/3 0", None),
        ("0.333333 0.666667 0", "333333/1000000 666667/1000000 0", None),
    ],
)
def test_machine_rounding_is_mended(row, meant, note):
    chain = DiscreteChain(f"{row}\n1 0 0\n1 0 0")
    assert chain.matrix[0, :] == matrix(meant)
    assert [note in text and "row 0" in text for text in chain.notes] == ([True] if note else [])


@pytest.mark.parametrize(
    "row",
    [
        "0.333 0.333 0.333",
        "0.33333 0.33333 0.33333",
        "0.333333 0.333333 0.333330",
        "1 0.000001 0",
        "0.5 0.5 0.000001",
    ],
)
def test_other_misses_are_refused(row):
    with pytest.raises(InputError, match=r"row 0 sums to [01]\.\d+, not 1.*normalize = true"):
        DiscreteChain(f"{row}\n1 0 0\n1 0 0")


def test_rounded_rates_are_mended():
    simple = ContinuousChain("-0.666667 0.333333 0.333333\n1 -1 0\n1 0 -1")
    assert simple.matrix[0, :] == matrix("-2/3 1/3 1/3")
    rough = ContinuousChain("-0.912346 0.123457 0.788890\n1 -1 0\n1 0 -1")
    assert rough.matrix[0, :] == matrix("-0.912347 0.123457 0.78889")
    assert "diagonal entry in row 0" in rough.notes[0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"matrix": ".5 .2\n.5 .8"}, r"row 0 sums to 0.7, not 1. The columns do.*--columns"),
        ({"matrix": ".5 .5\n.2 .8", "columns": True}, "column 0 sums.*leave out columns"),
        ({"matrix": ".5 .2\n.1 .8"}, "row 0 sums to 0.7.*stay = true"),
        ({"matrix": "50 50\n10 90"}, "sums to 100.*normalize = true"),
        ({"matrix": "0 2\n3 0"}, 'kind = "continuous"'),
        ({"matrix": "-2 2\n3 -3"}, 'row 0, column 0: -2 is negative.*kind = "continuous"'),
        ({"matrix": "q p\n1 0"}, r'sums to p \+ q, not 1. Put q = "1 - p" under \[set\]'),
        ({"matrix": "1 0\n0 0"}, r'row 1 sums to 0.*absorbing = \["1"\]'),
        ({"matrix": "rest 2\n1 0"}, "leaves no rest"),
        ({"matrix": "rest rest\n1 0"}, '"rest" twice'),
        ({"matrix": "1+p -p\n1 0"}, "row 0, column 1: -p is negative"),
        ({"matrix": "oo 0\n1 0"}, "infinite"),
        ({"matrix": [[True, 0], [1, 0]]}, "row 0, column 0.*not a number"),
        ({"matrix": [[[1], 0], [1, 0]]}, "row 0, column 0.*not a number"),
        (
            {"matrix": "0 1\n1 0", "states": ["A", "B", "C"]},
            "2 rows of 2, but the states call for 3",
        ),
        ({"matrix": "0 1\n1 0", "states": ["A", "A"]}, "listed twice"),
        ({"matrix": "0 1\n1 0", "absorbing": ["x"]}, 'absorbing: there is no state "x"'),
        ({"matrix": "0 1\n1 0", "stay": "perhaps"}, "stay: this must be true or false"),
        ({"matrix": "0 1\n1 0", "stay": True, "normalize": True}, "Keep one"),
        ({"matrix": "0 1\n1 0", "exit_rates": [1, 2]}, "continuous"),
        ({"matrix": "1", "transitions": "A -> A: 1"}, "Keep one"),
        ({"transitions": "up -> dwon: 1", "states": ["up", "down"]}, 'Did you mean "down"'),
        ({"transitions": "A -> B: 1/2"}, "the moves from A sum to 0.5, not 1"),
        ({"transitions": "A -> B: 1/"}, "transitions: A -> B: "),
        ({"transitions": {(1, 2): "1/2", ("1", 2): "1/2"}}, "given twice"),
        ({"transitions": [[0, 1, 0], [0, 0, 1], [1, 0, 0]]}, "a matrix or three moves"),
        ({"sequence": ["A"]}, "no move to count"),
        ({"sequence": ["A", None, "B"]}, "list of runs"),
        ({}, "there are no moves"),
    ],
)
def test_a_message_names_the_place_and_the_mend(keys, words):
    with pytest.raises(InputError, match=words):
        DiscreteChain(**keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"matrix": "-2 3\n1 -1"}, "row 0 sums to 1, not 0. Its diagonal entry would be -3"),
        ({"matrix": "0 3\n1 -1"}, "row 0 sums to 3, not 0"),
        ({"matrix": "-2 1\n2 -1"}, "--columns"),
        ({"matrix": ".5 .5\n.2 .8"}, "no rate to itself"),
        ({"matrix": "2 -2\n1 -1"}, "row 0, column 1: -2 is negative"),
        ({"transitions": "A -> A: 2\nA -> B: 1"}, "no rate to itself"),
        ({"sequence": "ABAB"}, "exit_rates"),
        ({"matrix": "0 1\n1 0", "exit_rates": {0: 1}}, "no rate for 1"),
        ({"matrix": "0 1\n1 0", "exit_rates": [1, -1]}, "cannot be negative"),
    ],
)
def test_a_message_on_rates(keys, words):
    with pytest.raises(InputError, match=words):
        ContinuousChain(**keys)


@pytest.mark.parametrize(
    "keys",
    [
        {"matrix": "0 p\nq 0", "stay": True},
        {"matrix": "rest p\nq rest"},
        {"matrix": "1-p q\np 1-q", "columns": True},
        {"matrix": "r p\nq s", "set": {"r": "1 - p"}, "assume": ["q + s = 1"]},
        {"matrix": "2-2p 2p\n3q 3-3q", "normalize": True},
        {"transitions": "0 -> 1: p; 1 -> 0: q", "stay": True, "columns": True},
        {"transitions": ["0 -> 1: p", "1 -> 0: q"], "stay": True},
        {"transitions": [[0, 1, "p"], [1, 0, "q"]], "stay": True},
        {"transitions": {"0 -> 1": "p", "1 → 0": "q"}, "stay": True},
        {"transitions": {0: {1: "p"}, "1": {"0": "q"}}, "stay": True},
        {"transitions": "p_01 = p\np_{1,0} = q", "stay": True},
        {
            "transitions": [{"from": 0, "to": 1, "p": "p"}, {"from": 1, "to": 0, "p": "q"}],
            "stay": True,
        },
    ],
)
def test_two_states(keys):
    assert DiscreteChain(**keys).matrix == Matrix([[1 - p, p], [q, 1 - q]])


@pytest.mark.parametrize(
    "keys",
    [
        {"matrix": "0 λ\nμ 0"},
        {"matrix": "-λ,λ\nμ,"},
        {"matrix": "rest λ\nμ rest"},
        {"matrix": "0 μ\nλ 0", "columns": True},
        {"transitions": "0 -> 1: λ\n0 -> 0: -λ\n1 -> 0: μ"},
        {"matrix": "0 1\n1 0", "exit_rates": ["λ", "μ"]},
        {"matrix": "1/2 1/2\n1 0", "exit_rates": {0: "2λ", 1: "μ"}},
        {"sequence": "0 1 0", "exit_rates": "λ, μ"},
    ],
)
def test_two_states_in_continuous_time(keys):
    assert ContinuousChain(**keys).matrix == Matrix([[-lam, lam], [mu, -mu]])


def test_a_state_with_no_row_is_absorbing_and_named():
    chain = DiscreteChain(",AAA,D,B\nB,0.1,0.3,0.6\nAAA,0.9,0,0.1")
    assert (chain.states, chain.matrix) == (("AAA", "D", "B"), matrix(".9 0 .1; 0 1 0; .1 .3 .6"))
    assert chain.notes == ("State D has no row, so it is absorbing.",)


def test_a_state_that_is_never_entered_needs_no_column():
    chain = DiscreteChain("from,ad,buy,quit\nad,0,3,1\nstart,1,0,1", normalize=True)
    assert chain.states == ("ad", "start", "buy", "quit")
    assert chain.absorption()["start", "buy"] == Rational(3, 8)
    assert "no column for start" in chain.notes[0]


def test_no_row_is_taken_for_a_title_or_a_footnote():
    assert "Start" in DiscreteChain(",A,B,C\nA,,1,\nB,,,1\nC,1,,\n\nStart,1,,").states
    moves = "from,to,rate\nnew,old,wear\nold,down,repair\ndown,new,1\nrepair,new,1"
    assert ContinuousChain(moves).states == ("new", "old", "down", "repair")


def test_states_that_are_made_absorbing_need_no_valid_row():
    chain = DiscreteChain("0 0\n.2 .7", states=["on", "off line"], absorbing=["on", "off line"])
    assert (chain.matrix, chain.notes) == (eye(2), ())


def test_normalizing_the_wrong_way_round_gets_a_note():
    assert "--columns" in DiscreteChain(".5 .2\n.5 .8", normalize=True).notes[0]
    assert "--columns" in ContinuousChain("To\\From,A,B\nA,,1\nB,2,").notes[0]


def test_a_pair_is_one_state_however_it_is_spaced():
    assert len(ContinuousChain("(0,1) -> (1,0): 1\n(1, 0) -> (0, 1): 2").states) == 2


def test_an_entry_that_is_zero_in_disguise_is_no_move():
    assert not DiscreteChain([[1, "(1 + p)^2 - 1 - 2p - p^2"], [1, 0]]).irreducible()


def test_listed_states_name_a_numbered_matrix():
    text = "     [,1] [,2]\n[1,]  0.2  0.8\n[2,]  1.0  0.0"
    assert DiscreteChain(text, states=[2, 1]).matrix == matrix(".2 .8; 1 0")
    assert DiscreteChain(",0,1\n0,.2,.8\n1,1,0", states=["up", "down"]).matrix == matrix(
        ".2 .8; 1 0"
    )
    assert DiscreteChain(",0,1\n0,.2,.8\n1,1,0", states=[1, 0]).matrix == matrix("0 1; .8 .2")


@pytest.mark.parametrize(
    "sequence",
    [
        "AABABBBA",
        "A A B A\nB B B A",
        "A, A, B, A, B, B, B, A",
        "A -> A -> B -> A -> B -> B -> B -> A",
        "['A', 'A', 'B', 'A', 'B', 'B', 'B', 'A']",
        list("AABABBBA"),
        [list("AABA"), list("ABBBA")],
    ],
)
def test_a_sequence_gives_its_frequencies(sequence):
    chain = DiscreteChain(sequence=sequence)
    assert (chain.states, chain.matrix) == (("A", "B"), matrix("1/3 2/3; 1/2 1/2"))


def test_a_sequence_of_pairs_that_ends_in_a_new_state():
    chain = DiscreteChain(sequence=[(0, 0), (0, 1), (0, 0), (1, 1)])
    assert chain.matrix == matrix("0 1/2 1/2; 1 0 0; 0 0 1")
    assert "(1, 1) is never seen to be left" in chain.notes[0]


def test_letters_in_blocks_need_the_states_or_are_refused():
    assert DiscreteChain(sequence="AABA BBBA", states=["A", "B"]).matrix[1, 1] == Rational(1, 2)
    with pytest.raises(InputError, match="list the `states`"):
        DiscreteChain(sequence="AABABAABAB\nBBBABAABBA")


@pytest.mark.parametrize(
    "replace",
    [
        {"matrix": "0 0 0\n1 0 0\n1 0 0"},
        {"matrix": "1 0 0\n1 0 0", "states": ["worn", "bad"]},
        {"matrix": ",new\nbad,1\nworn,1"},
        {"matrix": "bad 1 0 0\nworn 1 0 0"},
        {"transitions": "worn -> new: 1\nbad -> new: 1"},
    ],
)
def test_an_action_is_open_where_it_has_a_row(replace):
    keep = {"matrix": ".5 .5 0\n0 .5 .5", "states": ["new", "worn"]}
    actions = {"keep": keep, "replace": replace | {"costs": {"worn": 1, "bad": 10}}}
    process = DecisionProcess(states=["new", "worn", "bad"], actions=actions, criterion="average")
    assert dict(process.policy()) == {"new": "keep", "worn": "replace", "bad": "replace"}
    assert process.gain() == Rational(1, 3)


@pytest.mark.parametrize("rewards", ["0 -3\n5 0", "A -> B: -3\nB -> A: 5", ",B,A\nB,,5\nA,-3,"])
def test_rewards_by_move_have_no_rule_on_sums(rewards):
    chain = DiscreteChain("0 1\n1 0", states=["A", "B"], transition_rewards=rewards)
    assert chain.reward_until(1)["A"] == -3
    assert chain.average_reward() == 1


@pytest.mark.parametrize(
    "initial",
    ["1/3 1/3 1/3", "0,333333; 0,333333; 0,333333", "[1, 1, 1]/3", ["1/3", "rest", 1 / 3]],
)
def test_a_distribution_follows_the_rules_of_a_row(initial):
    assert (
        list(DiscreteChain(eye(3), initial=initial).distribution(0).values())
        == [Rational(1, 3)] * 3
    )
