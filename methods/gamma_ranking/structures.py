"""Ordered structures: count them, list them, read them and print them (§2)."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from math import comb

import numpy as np
from numpy.typing import NDArray

from methods._arrays import require_count

Structure = tuple[tuple[int, ...], ...]
# A row for each structure and a column for each group: the position of its block, lowest first.
_Levels = NDArray[np.int8]

MOST_GROUPS = 8
_MOST_LISTED_GROUPS = 100


def count_structures(n_groups: int, *, ordered: bool = True) -> int:
    """How many structures there are, the null one included: the two columns of Table 1.

    Examples
    --------
    >>> count_structures(5), count_structures(5, ordered=False)
    (541, 52)
    """
    require_count("n_groups", n_groups, 0)
    counts = [1]
    for p in range(1, int(n_groups) + 1):
        # Choose the lowest block or, when order does not matter, the block that holds group 1.
        ways = (comb(p, k) if ordered else comb(p - 1, k - 1) for k in range(1, p + 1))
        counts.append(sum(w * rest for w, rest in zip(ways, reversed(counts), strict=True)))
    return counts[-1]


def ordered_structures(n_groups: int, *, include_null: bool = True) -> list[str]:
    """The whole catalogue for up to eight groups. The null structure comes last.

    Examples
    --------
    >>> ordered_structures(2)
    ['(1)(2)', '(2)(1)', '(12)']
    """
    require_count("n_groups", n_groups, 1)
    _require_enumerable(n_groups)
    labels: list[list[str]] = [[""]]
    for groups in range(1, 2**n_groups):
        labels.append([])
        for block in (b for b in range(1, groups + 1) if b & groups == b):
            first = f"({''.join(str(j + 1) for j in range(n_groups) if block >> j & 1)})"
            labels[groups] += [first + rest for rest in labels[groups ^ block]]
    return labels[-1] if include_null else labels[-1][:-1]


def parse_structure(text: str, n_groups: int | None = None) -> Structure:
    """The blocks of a structure, from the lowest mean to the highest.

    Up to nine groups, each digit is a group. From ten, commas separate the groups of a block.
    The two forms cannot be confused, because the second always names group 10.

    Examples
    --------
    >>> parse_structure("(13)(2)")
    ((1, 3), (2,))
    >>> parse_structure("(12)(1,2,3,4,5,6,7,8,9,10,11)")[0]
    (12,)
    """
    compact = re.sub(r"\s*([(),])\s*", r"\1", text) if isinstance(text, str) else ""
    if not re.fullmatch(r"(\([0-9]+(,[0-9]+)*\))+", compact):
        raise ValueError(
            f"{text!r} is not a structure. Write blocks of group numbers from the lowest mean to "
            "the highest, such as '(13)(2)', with commas inside the blocks for ten or more groups."
        )
    number = "[0-9]+" if "," in compact or "0" in compact else "[0-9]"
    blocks = [map(int, re.findall(number, block)) for block in compact[1:-1].split(")(")]
    return _checked(blocks, n_groups, repr(text))


def format_structure(blocks: Iterable[Iterable[int]]) -> str:
    """The label of a structure whose blocks run from the lowest mean to the highest.

    Examples
    --------
    >>> format_structure([[3, 1], [2]])
    '(13)(2)'
    """
    structure = _checked(blocks, None, "The structure")
    separator = "," if sum(map(len, structure)) > 9 else ""
    return "".join(f"({separator.join(map(str, block))})" for block in structure)


def _checked(blocks: Iterable[Iterable[int]], n_groups: int | None, name: str) -> Structure:
    structure = tuple(tuple(sorted(block)) for block in blocks)
    named = sorted(group for block in structure for group in block)
    p = len(named) if n_groups is None else n_groups
    if not named or named != list(range(1, p + 1)) or not all(structure):
        raise ValueError(
            f"{name} must name each of the groups 1 to {p} once, with no empty block. Groups are "
            "numbered in order of first appearance."
        )
    return tuple(tuple(map(int, block)) for block in structure)


def _require_enumerable(n_groups: int) -> None:
    if n_groups > MOST_GROUPS:
        size = f"{count_structures(n_groups):,}" if n_groups <= 15 else "over 10^15"
        raise ValueError(
            f"{n_groups} groups have {size} ordered structures, too many to enumerate. The limit "
            f"is {MOST_GROUPS} groups ({count_structures(MOST_GROUPS):,} structures). Merge or "
            "drop some groups, or list the structures that interest you as the catalogue."
        )


def _levels_of(labels: Sequence[str], n_groups: int) -> _Levels:
    if isinstance(labels, str) or not len(labels):
        raise ValueError("Give a list of one or more structures, such as ['(1)(2)', '(2)(1)'].")
    if n_groups > _MOST_LISTED_GROUPS:
        raise ValueError(
            f"There are {n_groups} groups, and the limit is {_MOST_LISTED_GROUPS}. Merge some."
        )
    levels = np.empty((len(labels), n_groups), np.int8)
    for row, label in zip(levels, labels, strict=True):
        for level, block in enumerate(parse_structure(label, n_groups)):
            row[[group - 1 for group in block]] = level
    return levels


def _label_of(levels: _Levels) -> str:
    return format_structure(np.flatnonzero(levels == k) + 1 for k in range(levels.max() + 1))


@cache
def _all_levels(n_groups: int) -> _Levels:
    """The whole catalogue, in the order of `ordered_structures`."""
    if n_groups == 0:
        return np.zeros((1, 0), np.int8)
    parts = []
    for block in range(1, 2**n_groups):
        others = [j for j in range(n_groups) if not block >> j & 1]
        rest = _all_levels(len(others))
        parts.append(np.zeros((len(rest), n_groups), np.int8))
        parts[-1][:, others] = rest + 1
    return np.concatenate(parts)


def _without_order(levels: _Levels) -> _Levels:
    """Each structure's partition: its blocks, renumbered in order of their first groups."""
    rows = np.arange(len(levels))
    renumbered = np.full(levels.shape, -1, np.int8)
    used = np.zeros(len(levels), np.int8)
    for column in levels.T:
        new = renumbered[rows, column] < 0
        renumbered[rows[new], column[new]] = used[new]
        used += new
    return np.take_along_axis(renumbered, levels.astype(np.intp), axis=1)


@cache
def _all_partitions(n_groups: int) -> _Levels:
    """Every partition, in the form that `_without_order` gives. The null one comes first."""
    rows = [[0]]
    for _ in range(n_groups - 1):
        rows = [[*row, level] for row in rows for level in range(max(row) + 2)]
    return np.array(rows, np.int8)


def _codes(levels: _Levels) -> NDArray[np.int64]:
    """One number for each structure, for up to `MOST_GROUPS` groups."""
    return levels @ MOST_GROUPS ** np.arange(levels.shape[1])
