from hypothesis import given

from symmarkov.algebra.graphs import components, period, reachable
from tests.strategies import graphs


@given(graphs(max_size=9))
def test_components_are_the_mutually_reachable_sets_with_sinks_first(successors):
    reach = [reachable(successors, [i]) for i in range(len(successors))]
    earlier = set()
    for members in components(successors):
        assert members == sorted(j for j in reach[members[0]] if members[0] in reach[j])
        earlier.update(members)
        assert reach[members[0]] <= earlier
    assert len(earlier) == len(successors)


def test_a_long_path_needs_no_recursion():
    ring = [[(i + 1) % 50_000] for i in range(50_000)]
    (members,) = components(ring)
    assert period(ring, members) == 50_000
