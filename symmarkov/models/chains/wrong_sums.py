"""What to tell someone whose row has the wrong sum: the row, its sum and the likeliest mend."""

from sympy import Expr, Rational, S

from symmarkov.algebra.arithmetic.tidy import tidy
from symmarkov.algebra.matrices.products import total
from symmarkov.errors import InputError, quoted
from symmarkov.models.chains.entries import Entries
from symmarkov.notation.labels import label_text

_NORMALIZE = "normalize = true (--normalize)"


def wrong_sum(entries: Entries, i: int, wanted: int, *, has_rest: bool = False) -> InputError:
    row = entries.row(i)[0]
    found, state = total(row.values()), label_text(entries.states[i])
    subject = f"the moves from {state} sum" if entries.by_move else f"{entries.name([i])} sums"
    if has_rest:
        return InputError(f"{subject} to {shown(found)}, which leaves no rest. Lower an entry.")
    if other_way_round(entries, wanted):
        lines, verb = ("rows", "leave out") if entries.columns else ("columns", "use")
        mend = f'The {lines} do: if they are "from", {verb} columns = true (--columns).'
    elif wanted == 0:
        mend = _mend_for_rates(row.get(i), found)
    elif not row:
        mend = f"If the state is never left, use stay = true or absorbing = [{quoted(state)}]."
    else:
        mend = _mend_for_probabilities(1 - found)
        if i not in row and not is_slight(1 - found):
            mend += ' If these are rates, use kind = "continuous" (--kind continuous).'
    return InputError(f"{subject} to {shown(found)}, not {wanted}. {mend}")


def other_way_round(entries: Entries, wanted: int) -> bool:
    """Whether the table would have about the right sums if it were transposed."""
    if entries.by_move:
        return False
    columns: list[list[Expr]] = [[] for _ in entries.states]
    for i in entries.cells:
        for j, value in entries.row(i)[0].items():
            columns[j].append(value)
    return all(is_slight(total(column) - wanted) for column in columns)


def is_slight(miss: Expr) -> bool:
    return bool(miss.is_Rational and abs(miss) <= Rational(1, 50))


def shown(value: Expr) -> str:
    """A sum as its reader would write it: a decimal where that is exact, or where it is long."""
    if any(max(abs(n.p), n.q) > 10**40 for n in value.atoms(Rational)):
        value = value.evalf(20)
    elif value.is_Rational and value.q > 1 and (10**20 % value.q == 0 or value.q > 10**6):
        digits = str(value.evalf(20))
        return str(value.evalf(6)) if "e" in digits else digits.rstrip("0")
    return quoted(value, 100)[1:-1]


def _mend_for_probabilities(left: Expr) -> str:
    if left.free_symbols:
        return f"{_mend_by_value(left)}, or use stay = true or {_NORMALIZE}."
    if is_slight(left):
        return f"If the entries are rounded, use {_NORMALIZE}, or write fractions."
    if left.is_negative:
        return f"Mend an entry or, for counts and percentages, use {_NORMALIZE}."
    return (
        "Mend an entry, or use stay = true if the state keeps the rest, "
        f"or {_NORMALIZE} to divide by the sum."
    )


def _mend_by_value(left: Expr) -> str:
    """`q = "1 - p"`, where one symbol can take up what is left."""
    for symbol in sorted(left.free_symbols, key=str, reverse=True):
        slope = left.diff(symbol)
        value = tidy(symbol - left / slope) if slope.is_Rational and slope else S.Zero
        if value.free_symbols and not value.is_negative:
            return f'Put {symbol} = "{shown(value)}" under [set]'
    return "Mend an entry"


def _mend_for_rates(diagonal: Expr | None, found: Expr) -> str:
    if diagonal is not None and diagonal.is_positive:
        return (
            "A state has no rate to itself: leave that entry out. For probabilities, use "
            'kind = "discrete", or give exit_rates.'
        )
    right = shown(total([diagonal or S.Zero, -found]))
    rounded = "" if diagonal is None else f", or use {_NORMALIZE} if the rates are rounded"
    return f'Its diagonal entry would be {right}: write that or "rest" there{rounded}.'
