"""A claimed vector or matrix, laid over the places of the true one."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from symmarkov.checking.key import Key, Place
from symmarkov.checking.labels import bare_labels, label_of, nearest_label
from symmarkov.checking.pasted import as_given
from symmarkov.checking.phrases import as_pairs, sides
from symmarkov.checking.tables import right_side, tables_in
from symmarkov.errors import InputError, quoted, suggestion
from symmarkov.models.values import LabelledMatrix, StateFormula
from symmarkov.notation.labels import label_text
from symmarkov.notation.tables import Table
from symmarkov.notation.tables.scanning import masked, split

Cells = dict[Place, Any]
Labels = Sequence[str]


class Transposed(InputError):
    """A matrix that fits only when it is turned over. `cells` are those of the turned one."""

    cells: Cells


def layouts(answer: Any, key: Key) -> list[Cells]:
    """Each way in which the answer's cells fit the true value's places. There is at least one."""
    if () in key.entries:
        return [{(): _lone(answer)}]
    found: list[Cells] = []
    errors: list[InputError] = []
    is_matrix = isinstance(key.value, LabelledMatrix)
    for reader in (
        (_matrix_by_label, _matrix) if is_matrix else (_by_label, _vector, _listed, _by_formula)
    ):
        try:
            found += (cells for cells in reader(answer, key) if cells not in found)
        except InputError as error:
            errors.append(error)
        if found and reader in (_by_label, _matrix_by_label):
            break
    if not found:
        raise errors[0] if errors else InputError("This is not a list of entries.")
    return found


def _lone(answer: Any) -> Any:
    """One value, which may come as a list of one or, for a state's formula, as `{"n": ...}`."""
    if isinstance(answer, StateFormula):
        return answer.formula
    items = list(answer.values()) if isinstance(answer, Mapping) else answer
    return items[0] if isinstance(items, list | tuple) and len(items) == 1 else answer


def _labels(states: Any) -> list[str]:
    return [label_text(label) for label in states]


def _choices(key: Key) -> list[Labels]:
    """All states, or only those that a textbook solves for: it leaves out the targets."""
    labels = _labels(key.value.states)
    if not key.name.startswith(("hitting", "total_reward")):
        return [labels]
    ends = (0, 1) if key.name == "hitting_probability" else (0,)
    inner = [label for label in labels if key.entries[(label,)] not in ends]
    named = {label for a in key.asked.arguments for label in ([a] if isinstance(a, str) else a)}  # type: ignore[union-attr]
    return [labels, [label for label in labels if label not in named], inner]


def _by_label(answer: Any, key: Key) -> Iterator[Cells]:
    """`A: 0.3, B: 0.7`, or `π₁ = π₂ = 1/4, π₃ = 1/2`."""
    if isinstance(answer, str) and re.fullmatch(r"[^=]*=\s*\{_*\}", masked(answer)):
        answer = sides(answer)[-1]
    pairs = as_pairs(answer)
    if not pairs or (isinstance(answer, str) and len(pairs) == 1 and not _is_one_entry(pairs, key)):
        return
    labels = _labels(key.value.states)
    pairs = [pair for name, cell in pairs for pair in _shared(name, cell, labels)]
    named = [label_of(name, labels) for name, _ in pairs]
    if None in named or len(set(named)) < len(named):
        # Names such as x, y, z, or π₁ to π₃ for the states A to C, only count the entries.
        if not isinstance(answer, str) or not any(len(c) == len(pairs) for c in _choices(key)):
            name = pairs[named.index(None) if None in named else -1][0]
            hint = suggestion(name, labels, "states")
            raise InputError(f"{quoted(name)} names no state, or names one twice. {hint}")
        yield from _in_order([cell for _, cell in sorted(pairs, key=_number_in_name)], key)
        return
    cells: Cells = {(str(label),): cell for label, (_, cell) in zip(named, pairs, strict=True)}
    needed = [label for label in _choices(key)[-1] if key.entries[(label,)] != 0]
    if all((label,) in cells for label in needed):
        yield cells
    else:
        yield from _in_order([cell for _, cell in pairs], key)


def _number_in_name(pair: tuple[str, Any]) -> int:
    number = bare_labels(pair[0])[-1]
    return int(number) if number.isdecimal() and len(number) < 10 else 0


def _is_one_entry(pairs: list[tuple[str, Any]], key: Key) -> bool:
    name, cell = pairs[0]
    is_list = re.search(r"[,;&]|\d\s+\d", cell) is not None
    return not is_list and label_of(name, _labels(key.value.states)) is not None


def _shared(name: str, cell: Any, labels: Labels) -> list[tuple[str, Any]]:
    """Each name of `π₁ = π₂ = 1/4`, with the value."""
    names, parts = [name], sides(cell) if isinstance(cell, str) else []
    while len(parts) > 1 and re.match(r"\\?[^\W\d]", parts[0]) and label_of(parts[0], labels):
        names.append(parts.pop(0))
    return [(name, " = ".join(parts) if len(names) > 1 else cell) for name in names]


def _in_order(cells: Sequence[Any], key: Key) -> Iterator[Cells]:
    fitting = [labels for labels in _choices(key) if len(labels) == len(cells)]
    if not fitting:
        raise InputError(
            f"There {'is 1 entry' if len(cells) == 1 else f'are {len(cells)} entries'}, "
            f"but {len(key.entries)} are asked for. Give one for each state."
        )
    for labels in fitting:
        yield {(label,): cell for label, cell in zip(labels, cells, strict=True)}


def _vector(answer: Any, key: Key) -> Iterator[Cells]:
    labels = _labels(key.value.states)
    if isinstance(answer, list | tuple) and not any(isinstance(a, list | tuple) for a in answer):
        yield from _in_order(answer, key)
        return
    sizes = dict.fromkeys(len(choice) for choice in _choices(key) if choice)
    tables = [table for size in sizes for table in tables_in(answer, (1, size), labels)]
    rows = [table.transposed() if table.width == 1 else table for table in tables]
    rows = [row for row in rows if len(row.rows) == 1]
    for row in [row for row in rows if row.width in sizes or row.column_labels] or rows[:1]:
        if row.column_labels:
            yield from _by_label(dict(zip(row.column_labels, row.dense()[0], strict=True)), key)
        else:
            yield from _in_order(row.dense()[0], key)


def _listed(answer: Any, key: Key) -> Iterator[Cells]:
    """Entries that a table would not hold: `3/8 ≈ 0.38; 5/8 ≈ 0.63`, or `2 hours, 3 hours`."""
    if isinstance(answer, str):
        for text in dict.fromkeys([right_side(answer), answer]):
            text = text[1:-1] if re.fullmatch(r"\(_*\)|\[_*\]", masked(text)) else text
            for separator in (r"[;\n]", r",\s|\sand\s", ","):
                cells = [cell.strip() for cell in split(text, separator)]
                if len(cells) > 1 and any(len(labels) == len(cells) for labels in _choices(key)):
                    yield from _in_order(cells, key)


def _by_formula(answer: Any, key: Key) -> Iterator[Cells]:
    """One formula for states that are numbers: `π_n = (1/2)^n π₀`."""
    labels = _labels(key.value.states)
    letters = set(re.findall(r"(?<![A-Za-z\\])[nijk](?![A-Za-z])", str(answer)))
    free = sorted(letters - {*key.model._parameters.mentioned, *key.variables})
    if isinstance(answer, str) and free and all(label.isdecimal() for label in labels):
        state = "n" if "n" in free else free[0]
        yield {(label,): f"{answer}, where {state} = {label}" for label in labels}


def _matrix_by_label(answer: Any, key: Key) -> Iterator[Cells]:
    """A mapping of rows, each a mapping too. What is left out is 0."""
    if isinstance(answer, Mapping) and all(isinstance(row, Mapping) for row in answer.values()):
        cells: Cells = {
            (label_text(row), label_text(column)): cell
            for row, entries in answer.items()
            for column, cell in entries.items()
        }
        yield _labelled(cells, key)


def _labelled(cells: Cells, key: Key) -> Cells:
    rows, columns = _labels(key.value.rows), _labels(key.value.columns)
    if not all(nearest_label(row, rows) for row, _ in cells):
        cells = {place[::-1]: cell for place, cell in cells.items()}  # Its labels say which way.
    placed: Cells = dict.fromkeys(key.entries, 0)
    for (row, column), cell in cells.items():
        place = (nearest_label(row, rows) or "", nearest_label(column, columns) or "")
        if place not in placed:
            raise InputError(f"There is no entry {quoted(f'{row}, {column}')}. Check the labels.")
        placed[place] = as_given(cell)
    return placed


def _matrix(answer: Any, key: Key) -> Iterator[Cells]:
    rows, columns = _labels(key.value.rows), _labels(key.value.columns)
    shape = len(rows), len(columns)
    tables = list(tables_in(answer, shape, [*rows, *columns]))
    if key.model._keys.get("columns") or 1 in shape:
        tables += [table.transposed() for table in tables]
    fitting = [t for t in tables if t.shape == shape or (t.row_labels and t.column_labels)]
    for table in fitting:
        yield _placed(table, key)
    if not fitting:
        height, width = tables[-1].shape
        complaint = (
            f"The matrix is {height} by {width}, but one of {shape[0]} by {shape[1]} is asked for."
        )
        if (width, height) != shape:
            raise InputError(complaint)
        error = Transposed(complaint)
        error.cells = _placed(tables[-1].transposed(), key)
        raise error


def _placed(table: Table, key: Key) -> Cells:
    rows = _labels((not table.numbered and table.row_labels) or key.value.rows)
    columns = _labels((not table.numbered and table.column_labels) or key.value.columns)
    cells: Cells = {
        (row, column): cell
        for row, line in zip(rows, table.dense(), strict=False)
        for column, cell in zip(columns, line, strict=False)
    }
    return _labelled(cells, key)
