"""Pictures of a fitted `ShapeMixture`."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.cluster.hierarchy import dendrogram
from sklearn.utils.validation import check_is_fitted

from methods._arrays import require_count
from methods._drawing import BLACK, PALETTE, panels
from methods.direct.shape_mixture import ShapeMixture

_MOST_LINES = 120
_LINE_STYLES = ("-", "--", ":", "-.")


def plot_shapes(fit: ShapeMixture, max_clusters: int = 24) -> Figure:
    """Each shape as a thick line, over some of its genes, each scaled to standard deviation 1.

    Conditions have a colour and a line style each.
    """
    check_is_fitted(fit)
    require_count("max_clusters", max_clusters, 1)
    shown = min(fit.n_shapes_, max_clusters)
    if not shown:
        return _say("No shapes were found")
    columns = min(shown, 3 if shown in (5, 6, 9) else 4)
    figure, grid = panels(
        -(-shown // columns), columns, size=(8.4 / max(columns, 3), 2.1), sharey=True, squeeze=False
    )
    points = fit.shapes_.columns
    times = points.get_level_values(-1)
    arms, names = pd.factorize(
        points.get_level_values(0) if points.nlevels > 1 else np.zeros(len(points))
    )
    profiles = fit.profiles_.div(fit.profiles_.std(axis=1, ddof=0), axis=0).to_numpy()
    for k, axes in enumerate(grid.flat[:shown]):
        x, members = _time_axis(axes, times), np.flatnonzero(np.asarray(fit.labels_) == k)
        drawn = profiles[members[:: max(len(members) // _MOST_LINES, 1)]]
        for arm in range(len(names)):
            here, style = arms == arm, _style(arm)
            axes.plot(x[here], drawn[:, here].T, color=style["color"], lw=0.5, alpha=0.12)
            shape = fit.shapes_.iloc[k].to_numpy()[here]
            axes.plot(x[here], shape, color="white", lw=3.6, zorder=3)
            axes.plot(x[here], shape, lw=2, zorder=4, **style)
        axes.set_title(f"{k}: {len(members):,} gene{'s' * (len(members) != 1)}", fontsize="medium")
    for axes in grid.flat[shown:]:
        axes.remove()
    if points.nlevels > 1:
        keys = [Line2D([], [], lw=2, **_style(arm)) for arm in range(len(names))]
        figure.legend(keys, [*map(_plain, names)], loc="outside upper right", ncols=4)
    figure.supxlabel("Time" if times.dtype.kind in "iufmM" else "Condition", fontsize="medium")
    figure.supylabel("Standardised mean", fontsize="medium")
    return figure


def plot_shape_tree(fit: ShapeMixture) -> Figure:
    """How alike the shapes are. Two branches join at the mean correlation of their shapes."""
    check_is_fitted(fit)
    if fit.n_shapes_ < 2:
        return _say("A tree needs two shapes")
    figure, axes = panels(size=(6.0, 2.6))
    dendrogram(fit.tree_, ax=axes, link_color_func=lambda _: BLACK, leaf_font_size=10)
    heights = np.arange(0, fit.tree_[-1, 2] + 0.25, 0.25)
    axes.set_yticks(heights, [f"{1 - height:.2f}".replace("-", "−") for height in heights])
    axes.set(xlabel="Shape", ylabel="Correlation")
    return figure


def _style(arm: int) -> dict:
    return {"color": PALETTE[arm % 6], "ls": _LINE_STYLES[arm % len(_LINE_STYLES)]}


def _time_axis(axes: Axes, times: pd.Index) -> np.ndarray:
    if times.dtype.kind in "iuf":
        return times.to_numpy()
    places, names = pd.factorize(times)
    axes.set_xticks(range(len(names)), [*map(_plain, names)], rotation=90, size="xx-small")
    return places


def _plain(name: object) -> str:
    """A dollar sign would start matplotlib's mathematics."""
    return str(name)[:24].replace("$", r"\$")


def _say(text: str) -> Figure:
    figure, axes = panels(size=(6.0, 1.0))
    axes.text(0.5, 0.5, text, ha="center")
    axes.set_axis_off()
    return figure
