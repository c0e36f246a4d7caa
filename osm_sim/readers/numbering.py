"""From a file's labels to the items 0..n−1, including those declared but in no row."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _checks
from .._arrays import Ints
from ..errors import InputError
from ..limits import MAX_ITEMS, within
from .columns import Column, labels

Declared = int | Sequence[Any] | None


def numbered(what: str, declared: Declared, *columns: Column, dense: bool = True) -> tuple[list[Any], list[Ints]]:
    """The labels in order, and each column as indices into them.

    `declared` is a count, for the labels 0..count−1, or a list of the labels. Without it the labels are 0 up to
    the largest if `dense` and all are whole numbers, and otherwise those that occur, sorted.
    """
    cells = labels(*columns)
    known: list[Any]
    if declared is None:
        every = np.concatenate(cells)
        if not every.size:
            raise InputError(f"{columns[0].source} has no rows, so its {what} must be declared")
        whole = dense and every.dtype != object and every.min() >= 0
        known = (
            list(range(within(f"the {what} of {columns[0].source}", int(every.max()) + 1, MAX_ITEMS)))
            if whole
            else sorted(set(every.tolist()))
        )
    elif isinstance(declared, Sequence) and not isinstance(declared, str):
        known = list(declared)
    else:
        known = list(range(_checks.item_count(_checks.whole(what, declared, 1))))
    index = {str(label): place for place, label in enumerate(known)}
    if len(index) < len(known):
        raise InputError(f"the declared {what} hold a label twice")
    indices = []
    for column, own in zip(columns, cells, strict=True):
        first_rows = np.unique(column.codes, return_index=True)[1]
        places = np.array([index.get(str(label), -1) for label in own[first_rows]], np.int64)[column.codes]
        column.require(places >= 0, f"one of the {len(known)} declared {what}")
        indices.append(places)
    return known, indices
