"""Labels that differ between the rows and the columns, and still name the same states."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from symmarkov.notation.tables.cells import is_whole

_DIRECTION = re.compile(r"^(?:from|to)[ _:]+(?=.)|(?<=.)(?::| ?\(%\))$", re.I)


def loose(label: str) -> str:
    """A label without what a program or a hand may add: `To X1` is `from 1.0`."""
    label = re.sub(r"^x(?=\d)", "", _DIRECTION.sub("", label).casefold())
    return re.sub(r"(?<=\d)\.0+$", "", label).replace(", ", ",").replace(" ", ".")


def are_alike(top: Sequence[str], side: Sequence[str], least: int = 1) -> bool:
    """Whether most labels of the shorter edge are on the other edge too."""
    shared = len({*map(loose, top)} & {*map(loose, side)})
    return shared >= least and 2 * shared > min(len(top), len(side))


def count_up(cells: Sequence[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    if not cells or not all(map(is_whole, cells)):
        return False
    numbers = [int(cell.partition(".")[0]) for cell in cells]
    return numbers[0] in (0, 1) and all(b == a + 1 for a, b in pairwise(numbers))


def spelt_alike(side: list[str], top: list[str]) -> tuple[list[str], list[str]]:
    """Both edges in the spelling of the rows, which programs leave alone.

    >>> spelt_alike(["From AA+", "From 1"], ["AA.", "X1", "D"])
    (['AA+', '1'], ['AA+', '1', 'D'])
    """
    if set(side) <= set(top):
        return side, top
    side, top = _without_direction(side), _without_direction(top)
    for key in (loose, lambda label: re.sub(r"\W", ".", loose(label))):
        spare_side, spare_top = _spare(side, top, key), _spare(top, side, key)
        respelt = {label: spare_side[k] for k, label in spare_top.items() if k in spare_side}
        top = [respelt.get(label, label) for label in top]
    return side, top


def _without_direction(edge: list[str]) -> list[str]:
    return (
        [_DIRECTION.sub("", label) for label in edge] if all(map(_DIRECTION.search, edge)) else edge
    )


def _spare(edge: list[str], other: list[str], key: Callable[[str], str]) -> dict[str, str]:
    """The labels that the other edge lacks, by key; none if two of them share one."""
    spare = set(edge) - set(other)
    by_key = {key(label): label for label in spare}
    return by_key if len(by_key) == len(spare) else {}
