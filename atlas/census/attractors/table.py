"""Records kept as arrays whose last axis runs over the records.

So a vector's components are contiguous rows, and a number per record broadcasts against them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeVar

import numpy as np

T = TypeVar("T", bound="Table")


@dataclass
class Table:
    def __len__(self) -> int:
        return next(iter(vars(self).values())).shape[-1]

    def __getitem__(self, which: Any) -> Self:
        """The records that a mask or indices choose: a copy, unless a mask chooses all."""
        if which.dtype == bool and which.all():
            return self
        index = np.flatnonzero(which) if which.dtype == bool else which
        return type(self)(**{name: array.take(index, -1) for name, array in vars(self).items()})

    def __add__(self, other: Self) -> Self:
        return joined([self, other])

    def but(self, **changes: Any) -> Self:
        return type(self)(**vars(self) | changes)


def joined(tables: Sequence[T]) -> T:
    """The records of one or more tables, in order."""
    filled = [table for table in tables if len(table)] or tables[:1]
    if len(filled) == 1:
        return filled[0]
    columns = zip(*(vars(table).values() for table in filled), strict=True)
    return type(filled[0])(*(np.concatenate(parts, axis=-1) for parts in columns))


def pairs(left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every (i, j) with left[i] == right[j], in order of i and then j. Keys are small naturals."""
    order = np.argsort(right, kind="stable")
    counts = np.bincount(right, minlength=left.max(initial=0) + 1)
    first, matches = (np.cumsum(counts) - counts)[left], counts[left]
    i = np.repeat(np.arange(len(left)), matches)
    return i, order[np.arange(len(i)) + (first - (np.cumsum(matches) - matches))[i]]


def firsts(keys: np.ndarray) -> np.ndarray:
    """A mask of the first record with each key."""
    first = np.full(keys.max(initial=0) + 1, len(keys))
    np.minimum.at(first, keys, np.arange(len(keys)))
    return first[keys] == np.arange(len(keys))
