"""The rules on row sums: what is filled in, what is mended with a note, and what is refused."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from sympy import Expr, Product, Rational, S, Sum

from symmarkov.algebra.equality import is_zero
from symmarkov.algebra.products import total
from symmarkov.algebra.tidy import tidy
from symmarkov.errors import InputError, LimitExceeded, listed, quoted
from symmarkov.models.chains.placement import Cells
from symmarkov.models.parameters import Parameters
from symmarkov.notation.labels import States, label_text
from symmarkov.notation.rounding import rounding_errors, simplest_fractions
from symmarkov.notation.tables.cells import is_rest

Row = dict[int, Expr]

_NOTES = {
    "simplest": "The rounded decimals in {} were read as the simplest fractions that round to them.",
    "rescaled": "The entries in {} were rescaled to sum to 1, which they missed only by rounding.",
    "diagonal": "The diagonal entry in {} was set so that the sum is 0.",
    "empty": "No move is counted in {}, so it was made absorbing.",
}


@dataclass(frozen=True)
class Rules:
    """The keys that say how a table's rows are to be completed."""

    continuous: bool = False
    stay: bool = False
    normalize: bool = False
    columns: bool = False
    by_move: bool = False


class RowReader:
    """Turns raw cells into rows of P or Q. Each distinct entry is read and examined once."""

    def __init__(self, cells: Cells, states: States, parameters: Parameters, rules: Rules) -> None:
        self._cells, self._states, self._parameters, self._rules = cells, states, parameters, rules
        self._values: dict[Any, Expr] = {}
        self._sums: dict[tuple[int, ...], tuple[Expr, list[Expr]]] = {}
        self._sign = cache(parameters.assumptions.sign)
        self._mended: dict[str, list[int]] = {}
        self._word = "column" if rules.columns else "row"

    def amounts(self, i: int) -> Row:
        """The entries of a row that are not zero, with no rule on their sum."""
        row, rest = self._entries(i) if i in self._cells else ({}, None)
        if rest is not None:
            raise InputError(f'{self._place(i, rest)}: "rest" has no meaning here. Give a value.')
        return row

    def has_entries(self, i: int) -> bool:
        return self._entries(i) != ({}, None)

    def rows(self, wanted: Iterable[int]) -> dict[int, Row]:
        """The rows, complete and valid."""
        if not self._rules.continuous:
            return {i: self._probabilities(i) for i in wanted}
        fill = all(
            self._read(row[i], i, i) in (S.Zero, S.NaN)
            for i, row in self._cells.items()
            if i in row
        )
        return {i: self._rates(i, fill) for i in wanted}

    def notes(self) -> list[str]:
        return [_NOTES[how].format(self._name(rows)) for how, rows in self._mended.items()]

    def _read(self, cell: Any, i: int, j: int) -> Expr:
        """The value of a cell, with NaN standing for the word `rest`."""
        key = cell if type(cell) is str else (type(cell), cell)
        try:
            return self._values[key]
        except KeyError:
            pass
        except TypeError:
            key = None
        try:
            value = S.NaN if is_rest(cell) else _checked(self._parameters.exact(cell))
        except (InputError, LimitExceeded) as error:
            error.args = (f"{self._place(i, j)}: {error}",)
            raise
        self._values[key] = value
        return value

    def _entries(self, i: int) -> tuple[Row, int | None]:
        """The entries of a row that are not zero, and the column of its `rest`."""
        row, known, rest = {}, self._values, None
        for j, cell in self._cells[i].items():
            value = known.get(cell) if type(cell) is str else None
            if value is None:
                value = self._read(cell, i, j)
            if value is S.NaN:
                if rest is not None:
                    raise InputError(f'{self._name([i])} has "rest" twice. Give one a value.')
                rest = j
            elif value is not S.Zero:
                row[j] = value
        return row, rest

    def _left_over(self, row: Row) -> Expr:
        """What the row lacks of its sum. Large chains repeat a few rows many times."""
        key = tuple(map(id, row.values()))
        if key not in self._sums:
            values = list(row.values())
            excess = total(values if self._rules.continuous else [*values, S.NegativeOne])
            if excess.is_Rational or is_zero(excess):
                left = -excess if excess.is_Rational else S.Zero
            else:
                left = tidy(-excess, self._parameters.assumptions)
            self._sums[key] = left, values  # the values are kept so that their ids stay theirs
        return self._sums[key][0]

    def _is_negative(self, value: Expr) -> bool:
        return bool(value.p < 0 if value.is_Rational else self._sign(value) == -1)

    def _refuse_negative(self, i: int, row: Row) -> None:
        for j, value in row.items():
            if self._is_negative(value) and not (self._rules.continuous and i == j):
                what = "rate" if self._rules.continuous else "probability"
                mend = ' For a matrix of rates, use kind = "continuous".' if i == j else ""
                raise InputError(
                    f"{self._place(i, j)}: {value} is negative, and a {what} cannot be.{mend}"
                )

    def _probabilities(self, i: int) -> Row:
        row, rest = self._entries(i)
        self._refuse_negative(i, row)
        left = self._left_over(row)
        if left is S.Zero:
            return row
        keeper = i if rest is None and self._rules.stay else rest
        if keeper is not None and not self._is_negative(left):
            return _added(row, keeper, left)
        if not row and self._rules.normalize:
            return self._noted("empty", i, {i: S.One})
        if keeper is None and self._rules.normalize:
            return _scaled(row, 1 - left)
        if self._is_rounded(i, left):
            return self._as_fractions(i, row) or self._noted("rescaled", i, _scaled(row, 1 - left))
        raise self._wrong_sum(i, row, left, keeper is not None)

    def _rates(self, i: int, fill: bool) -> Row:
        row, rest = self._entries(i)
        self._refuse_negative(i, row)
        left = self._left_over(row)
        if left is S.Zero:
            return row
        if rest is None and i not in row and (fill or i not in self._cells[i]):
            rest = i
        if rest == i or (rest is not None and not self._is_negative(left)):
            return _added(row, i if rest is None else rest, left)
        rounded = self._is_rounded(i, left)
        if rounded and (simple := self._as_fractions(i, row)):
            return simple
        if rounded or (self._rules.normalize and i in row and self._is_negative(row[i])):
            return self._noted("diagonal", i, _added(row, i, left))
        raise self._wrong_sum(i, row, left, False)

    def _is_rounded(self, i: int, left: Expr) -> bool:
        errors = rounding_errors(self._cells[i]) if left.is_Rational else {}
        return bool(errors) and abs(Fraction(left.p, left.q)) <= sum(errors.values())

    def _as_fractions(self, i: int, row: Row) -> Row | None:
        if not all(value.is_Rational for value in row.values()):
            return None
        simple = simplest_fractions(self._cells[i], {j: Fraction(v.p, v.q) for j, v in row.items()})
        if sum(simple.values()) != (0 if self._rules.continuous else 1):
            return None
        return self._noted(
            "simplest", i, {j: Rational(*v.as_integer_ratio()) for j, v in simple.items()}
        )

    def _noted(self, how: str, i: int, row: Row) -> Row:
        self._mended.setdefault(how, []).append(i)
        return row

    def _name(self, rows: list[int]) -> str:
        labels = listed(label_text(self._states[i]) for i in rows)
        return f"{self._word}{'s' if len(rows) > 1 else ''} {labels}"

    def _place(self, i: int, j: int) -> str:
        source, target = label_text(self._states[i]), label_text(self._states[j])
        if self._rules.by_move:
            return f"{source} -> {target}"
        return (
            f"row {target}, column {source}"
            if self._rules.columns
            else f"row {source}, column {target}"
        )

    def _wrong_sum(self, i: int, row: Row, left: Expr, has_rest: bool) -> InputError:
        wanted = 0 if self._rules.continuous else 1
        found = total(row.values())
        subject = (
            f"the moves from {label_text(self._states[i])} sum"
            if self._rules.by_move
            else f"{self._name([i])} sums"
        )
        if has_rest:
            return InputError(
                f"{subject} to {_shown(found)}, which leaves no rest. Lower an entry."
            )
        if self._columns_add_up():
            other, mend = ("rows", "Leave out") if self._rules.columns else ("columns", "Use")
            mend = f"The {other} do sum to {wanted}. {mend} columns = true (--columns)."
        elif self._rules.continuous:
            mend = _mend_for_rates(row.get(i), left)
        else:
            mend = _mend_for_probabilities(row, i, left, self._states[i])
        return InputError(f"{subject} to {_shown(found)}, not {wanted}. {mend}")

    def _columns_add_up(self) -> bool:
        if self._rules.by_move:
            return False
        columns: list[Row] = [{} for _ in self._states]
        for i in self._cells:
            for j, value in self._entries(i)[0].items():
                columns[j][i] = value
        return all(_is_slight(self._left_over(column)) for column in columns)


def _checked(value: Expr) -> Expr:
    if value.is_Rational:
        return value
    if value.has(S.Infinity, S.NegativeInfinity) and not value.has(Sum, Product):
        raise InputError("the entry is infinite. Use a number or a symbol.")
    return S.Zero if is_zero(value) else value


def _added(row: Row, j: int, amount: Expr) -> Row:
    value = total([row[j], amount]) if j in row else amount
    return {k: v for k, v in (row | {j: value}).items() if v is not S.Zero}


def _scaled(row: Row, divisor: Expr) -> Row:
    if divisor.is_Rational:
        return {j: value / divisor for j, value in row.items()}
    return {j: tidy(value / divisor) for j, value in row.items()}


def _is_slight(left: Expr) -> bool:
    return bool(left.is_Rational and abs(left) <= Rational(1, 50))


def _shown(value: Expr) -> str:
    """A sum as its reader would write it: a decimal where that is exact, or where it is long."""
    if value.is_Rational and value.q > 1 and (10**20 % value.q == 0 or value.q > 10**6):
        return str(value.evalf(20)).rstrip("0") if 1e-4 < abs(value) < 1e15 else str(value.evalf(6))
    return quoted(value.evalf(6) if value.is_Integer and abs(value) > 10**20 else value, 100)[1:-1]


def _mend_for_probabilities(row: Row, i: int, left: Expr, state: object) -> str:
    if not row:
        return f"If the state is never left, use stay = true or absorbing = [{quoted(state)}]."
    rates = "" if i in row else ' If these are rates, use kind = "continuous" (--kind continuous).'
    if left.free_symbols:
        return f"{_mend_by_value(left)}, or use stay = true or normalize = true.{rates}"
    if _is_slight(left):
        return "If the entries are rounded, use normalize = true (--normalize), or write fractions."
    if left.is_negative:
        return f"Mend an entry or, for counts and percentages, use normalize = true (--normalize).{rates}"
    return (
        "Mend an entry, or use stay = true if the state keeps the rest, or normalize = true "
        f"(--normalize) to divide by the sum.{rates}"
    )


def _mend_for_rates(diagonal: Expr | None, left: Expr) -> str:
    if diagonal is not None and diagonal.is_positive:
        return (
            "A state has no rate to itself: leave that entry out. For probabilities, use "
            'kind = "discrete", or give exit_rates.'
        )
    mend = f"Its diagonal entry would be {_shown(total([diagonal or S.Zero, left]))}"
    rounded = ", or use normalize = true (--normalize)" if diagonal is not None else ""
    return f'{mend}: write that or "rest" there{rounded}.'


def _mend_by_value(left: Expr) -> str:
    """`q = "1 - p"`, where one symbol can take up what is left."""
    for symbol in sorted(left.free_symbols, key=str, reverse=True):
        slope = left.diff(symbol)
        if slope.is_Rational and slope and (value := tidy(symbol - left / slope)).free_symbols:
            if not value.is_negative:
                return f"Put {symbol} = {quoted(value)} under [set]"
    return "Mend an entry"
