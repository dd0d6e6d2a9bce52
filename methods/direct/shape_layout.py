"""Where each sample stands in a course: its time and, if there are several, its condition."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from methods._arrays import Integers, Table
from methods._design import read_labels


@dataclass(frozen=True)
class Layout:
    points: pd.Index  # times, or (condition, time) pairs, in the order in which they are shown
    point_of: Integers  # for each column

    @property
    def has_conditions(self) -> bool:
        return self.points.nlevels > 1


def read_layout(times: ArrayLike | None, conditions: ArrayLike | None, table: Table) -> Layout:
    """Numbers are put in rising order. Other labels keep the order of their first appearance."""
    if times is None:
        raise ValueError("Give the time of each column, as in times=[0, 0, 5, 5].")
    clock = read_labels("times", "time", times, table)
    names, place = pd.Index(clock.names, name="time", tupleize_cols=False), clock.group_of
    if len(names) < 2:
        raise ValueError("All columns have one time. A shape needs at least 2.")
    if names.dtype.kind in "iufmM":
        names, place = names.sort_values(), names.argsort().argsort()[place]
    if conditions is None:
        return Layout(names, place)
    arms = read_labels("conditions", "condition", conditions, table)
    if len(arms.names) < 2:
        raise ValueError("All columns are in one condition. Leave the conditions out.")
    codes, point_of = np.unique(arms.group_of * len(names) + place, return_inverse=True)
    if np.bincount(codes % len(names)).max() < len(arms.names):
        raise ValueError(
            "No time was measured in every condition, so their courses cannot be compared. Check "
            "the conditions, or fit each apart."
        )
    arm_names = pd.Index(arms.names, name="condition", tupleize_cols=False)
    points = pd.MultiIndex.from_arrays([arm_names[codes // len(names)], names[codes % len(names)]])
    return Layout(points, point_of)
