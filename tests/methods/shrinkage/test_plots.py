import io

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError

from methods.shrinkage import MultigroupShrinkage, SelectiveShrinkage, simulate_tissues
from methods.shrinkage.plots import plot_calls, plot_dendrogram, plot_shrinkage

DATA = simulate_tissues(400, 4, 3, share=0.05, shift=10, random_state=0)
FRAME = pd.DataFrame(DATA.values, columns=[rf"$\bad{k}$" for k in range(12)]).iloc[:, ::-1]


def drawn(figure):
    figure.savefig(io.BytesIO(), dpi=30)
    return figure.axes[0]


@pytest.fixture(scope="module")
def fit():
    return SelectiveShrinkage(4).fit(FRAME)


def test_the_shrinkage_plot_holds_every_cell_under_its_call(fit):
    down, none, up = (dots.get_offsets() for dots in drawn(plot_shrinkage(fit)).collections)
    assert len(down) + len(none) + len(up) == FRAME.size
    np.testing.assert_array_equal(up[:, 0], fit.posterior_mean_.to_numpy()[fit.calls_ == 1])


def test_the_heat_map_names_the_sample_of_each_row(fit):
    axes = drawn(plot_calls(fit))
    names = [label.get_text() for label in axes.get_yticklabels()]
    assert axes.images[0].get_array().sum(axis=1).tolist() == fit.calls_[names].sum().tolist()


def test_the_dendrogram_joins_the_named_samples_at_their_distance(fit):
    axes = drawn(plot_dendrogram(fit))
    names = [label.get_text() for label in axes.get_yticklabels()]
    pairs = [line.get_data() for line in axes.lines if not line.get_xdata()[::3].any()]
    assert len(pairs) == 4 and len({line.get_color() for line in axes.lines}) == 5
    for heights, places in pairs:
        a, b = (names[int(place)] for place in places[::3])
        assert heights[1] == pytest.approx(1 - fit.similarity_.loc[a, b])


@pytest.mark.parametrize("plot", [plot_calls, plot_dendrogram])
def test_a_fit_with_no_calls_says_so(plot):
    assert "call" in drawn(plot(SelectiveShrinkage(threshold=1).fit(FRAME))).texts[0].get_text()


def test_a_multigroup_fit_has_a_heat_map_and_no_tree():
    fit = MultigroupShrinkage().fit(DATA.values, groups=np.repeat(list("wxyz"), 3))
    assert [label.get_text() for label in drawn(plot_calls(fit)).get_yticklabels()] == list("wxy")
    with pytest.raises(ValueError, match="plot_calls"):
        plot_dendrogram(fit)


@pytest.mark.parametrize("plot", [plot_calls, plot_dendrogram, plot_shrinkage])
def test_an_estimator_must_be_fitted_first(plot):
    with pytest.raises(NotFittedError):
        plot(SelectiveShrinkage())
