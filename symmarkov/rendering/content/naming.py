"""Names for what would otherwise be written again and again, and the lines that say "where"."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import count

import sympy as sp
from sympy import Basic, Symbol

from symmarkov.notation.quantities import Applied, Quantity
from symmarkov.rendering.content.blocks import Block, Equation, Equations, Paragraph
from symmarkov.rendering.decimals import beside, of_float
from symmarkov.rendering.formulas.textbook import divides
from symmarkov.rendering.text_math import text_of

# A denominator is named when it has this many letters, numbers and signs.
_LONG = 11
# The inside of these speaks of a variable of its own, so no part of it can be named outside.
_CLOSED = (sp.Sum, sp.Product, sp.Integral, sp.RootSum, sp.CRootOf)


def free_letter(choices: str, taken: Collection[str]) -> str:
    """The first of these letters that starts none of the names."""
    used = {name.partition("_")[0] for name in taken}
    longer = (choices[0] * length for length in count(2))
    return next(x for letters in (choices, longer) for x in letters if x not in used)


class Names:
    """The names of one section. `definitions` are those that the model gave with its answer."""

    def __init__(
        self, taken: Collection[str], definitions: Mapping[Basic, Basic], digits: int | None
    ) -> None:
        self._letters = {sp.Add: free_letter("DZK", taken), sp.CRootOf: free_letter("rxy", taken)}
        self._definitions = definitions
        self._digits = digits
        self._names: dict[Basic, Symbol] = {}

    def explained(self, blocks: list[Block], *, define: bool = True) -> list[Block]:
        """The blocks with long shared parts named, and then the meaning of each name in them."""
        defined = self._definitions_in(blocks) if define else []
        shown = [*blocks, Equations(defined)]
        formulas = [f for block in shown for f in block.formulas() if f.args]
        names = self._named([*_shared_denominators(formulas), *_roots(formulas)])
        if names:
            shown = [block.changed(lambda formula: _with(formula, names)) for block in shown]
        *shown, given = shown
        assert isinstance(given, Equations)
        rows = [*given.rows, *(self._equation(name, p) for p, name in names.items() if p.is_Add)]
        shown += _where(rows)
        return shown + [self._root(name, p) for p, name in names.items() if not p.is_Add]

    def _definitions_in(self, blocks: list[Block]) -> list[Equation]:
        """Those that the blocks use, and those that these use in turn."""
        if not self._definitions:
            return []
        rows = [row for block in blocks if isinstance(block, Equations) for row in block.rows]
        stated = {text_of(row.left) for row in rows[:3] if row.left is not None}
        waiting = [formula for block in blocks for formula in block.formulas()]
        used: set[Basic] = set()
        for formula in waiting:
            letters = formula.atoms(Symbol)
            for name, meaning in self._definitions.items():
                if name not in used and _head(name) in letters:
                    used.add(name)
                    waiting.append(meaning)
        return [
            self._equation(name, meaning)
            for name, meaning in self._definitions.items()
            if name in used and text_of(name) not in stated
        ]

    def _named(self, parts: list[Basic]) -> dict[Basic, Symbol]:
        for kind, letter in self._letters.items():
            known = sum(isinstance(part, kind) for part in self._names)
            new = [part for part in parts if isinstance(part, kind) and part not in self._names]
            for number, part in enumerate(new, known + 1):
                is_only = known == 0 and len(new) == 1
                self._names[part] = Symbol(letter if is_only else f"{letter}_{number}")
        return {part: self._names[part] for part in parts}

    def _equation(self, name: Basic, meaning: Basic) -> Equation:
        if meaning.has(sp.Float):  # a root that has no formula
            return Equation(name, (), of_float(meaning, self._digits))
        return Equation(name, (meaning,), beside(meaning, self._digits))

    def _root(self, name: Symbol, root: sp.CRootOf) -> Paragraph:
        equation = sp.Eq(root.poly.as_expr(sp.Dummy("x")), 0, evaluate=False)
        if decimal := beside(root, self._digits):
            return Paragraph(("Here ", name, " ≈ ", decimal, " is a root of ", equation, "."))
        return Paragraph(("Here ", name, f" is root number {root.index + 1} of ", equation, "."))


def _where(rows: list[Equation]) -> list[Block]:
    if len(rows) == 1 and not rows[0].decimal and _fits_a_sentence(rows[0].right[0]):
        return [Paragraph(("where ", rows[0].left, " = ", rows[0].right[0], "."))]
    return [Paragraph(("where",), leads=True), Equations(rows)] if rows else []


def _fits_a_sentence(formula: Basic) -> bool:
    is_short = len(formula.args) < 8 and len(text := text_of(formula)) < 50
    return is_short and text.count("/") < 2 and not formula.has(sp.Piecewise, *_CLOSED)


def _head(name: Basic) -> Basic:
    """The letter of a name: χ for χ(r), and r for r₁, since a sum over r_k needs every root."""
    return _head(name.args[0]) if isinstance(name, Quantity | Applied) else name


def _shared_denominators(formulas: Iterable[Basic]) -> list[Basic]:
    uses: Counter[Basic] = Counter()
    for formula in formulas:
        uses.update(_denominators(formula))
    return [part for part, times in uses.items() if times > 1 and _is_long(part)]


def _denominators(formula: Basic, depth: int = 4) -> Iterator[Basic]:
    if divides(formula) and formula.base.is_Add:
        yield formula.base
    elif depth and len(formula.args) < 50 and not isinstance(formula, _CLOSED):
        for part in formula.args:
            yield from _denominators(part, depth - 1)


def _is_long(total: Basic) -> bool:
    return len(total.args) > 5 or sum(1 for _ in sp.preorder_traversal(total)) >= _LONG


def _roots(formulas: Iterable[Basic]) -> list[Basic]:
    found: dict[Basic, None] = {}
    waiting = list(formulas)[::-1]
    while waiting:
        part = waiting.pop()
        if isinstance(part, sp.CRootOf):
            found[part] = None
        elif not isinstance(part, _CLOSED):
            waiting += part.args
    return list(found)


def _with(formula: Basic, names: Mapping[Basic, Basic]) -> Basic:
    """The formula with these parts named, and nothing else rearranged."""
    if formula in names:
        return names[formula]
    if not formula.args or isinstance(formula, _CLOSED):
        return formula
    parts = [_with(part, names) for part in formula.args]
    if all(new is old for new, old in zip(parts, formula.args, strict=True)):
        return formula
    if isinstance(formula, sp.Add | sp.Mul | sp.Pow | sp.Rel | sp.Piecewise):
        return formula.func(*parts, evaluate=False)
    return formula.func(*parts)
