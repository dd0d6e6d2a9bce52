"""The picture of a trial: a row for each method, a dot for each replicate, a bar at the mean."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from methods._drawing import BLACK, BLUE, GREY


def draw_dot_rows(axes: Axes, values: pd.Series, methods: Sequence[str]) -> None:
    """`values` is indexed by method. The first method is ours, and is drawn in colour."""
    jitter = np.random.default_rng(0)
    for place, method in enumerate(methods):
        row = values.loc[method].dropna()
        places = place + jitter.uniform(-0.22, 0.22, len(row))
        axes.plot(row, places, "o", ms=2.5, color=GREY if place else BLUE)
        axes.plot(row.mean(), place, "|", ms=12, mew=2, color=BLACK)
    axes.set_yticks(range(len(methods)), methods)
    axes.set_ylim(len(methods) - 0.5, -0.5)
