"""§2: Table 1, Theorem 1 and Figure 1."""

from dataclasses import dataclass
from itertools import product
from math import factorial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats
from scipy.special import stirling2

from methods._arrays import Floats
from methods._drawing import BLUE, GREY, panels
from methods.gamma_ranking import (
    count_structures,
    format_structure,
    log_component_densities,
    ordered_structures,
    parse_structure,
    simulate_gamma_ranking,
)
from reproductions.ledger import Claim, Finding, number, simulated
from reproductions.monte_carlo import Comparison, compare_frequencies, compare_means
from reproductions.study import Study

_TABLE_1 = {2: (3, 2), 3: (13, 5), 4: (75, 15), 5: (541, 52), 6: (4683, 203)}
_THIRTEEN = (
    "(123) (12)(3) (3)(12) (13)(2) (2)(13) (1)(23) (23)(1) "
    "(1)(2)(3) (2)(1)(3) (1)(3)(2) (2)(3)(1) (3)(1)(2) (3)(2)(1)"
)
# Our copy of the caption reads "25", and has lost its superscripts. The axes are in log2, so 2⁵.
_FIGURE_PARAMS = (10, 3, 2**5)
_COVERAGE = np.array([0.99, 0.95, 0.8, 0.5])
_LOG2 = np.linspace(-1, 15, 161)
_PANELS = ("(1)(2)", "(12)", "(2)(1)")


@dataclass(frozen=True)
class _Result:
    counts: pd.DataFrame
    theorem: Comparison
    contours: dict[str, tuple[Floats, Floats]]  # the density on the grid, and the four heights
    coverage: Comparison


def ordered_prior_draws(
    label: str, shape: float, rate: float, n: int, rng: np.random.Generator, descending: bool
) -> Floats:
    """Draws × groups: independent gamma variables, one for each block, sorted to fit the label."""
    blocks = parse_structure(label)
    ranked = np.sort(rng.gamma(shape, 1 / rate, (n, len(blocks))))[:, :: -1 if descending else 1]
    level = {group: k for k, block in enumerate(blocks) for group in block}
    return ranked[:, [level[group] for group in sorted(level)]]


def _theorem_1(rng: np.random.Generator) -> Comparison:
    """Average the likelihood (4) over the prior (3), with real shapes and an unbalanced design."""
    x, groups = np.array([21.0, 35, 44, 30, 52, 61]), np.array([0, 0, 1, 2, 2, 2])
    alpha, alpha0, nu0 = params = 4.5, 2.5, 35
    labels, draws = ordered_structures(3), []
    for label in labels:
        psi = ordered_prior_draws(label, alpha0, alpha0 * nu0, 50_000, rng, True)[:, groups]
        draws.append(stats.gamma.pdf(x, alpha, scale=1 / (alpha * psi)).prod(axis=1))
    exact = np.exp(log_component_densities([x], groups, labels, params))
    return compare_means(exact, np.column_stack(draws), labels)


def _log2_density(x: Floats, label: str) -> Floats:
    density = np.exp(log_component_densities(x, [1, 2], [label], _FIGURE_PARAMS)[label].to_numpy())
    return density * x.prod(axis=1) * np.log(2) ** 2


def _compute() -> _Result:
    rng = np.random.default_rng(2010)
    counts = pd.DataFrame(
        [(count_structures(p), count_structures(p, ordered=False)) for p in range(2, 9)],
        pd.RangeIndex(2, 9, name="p"),
        ["ordered", "unordered"],
    )
    grid = 2.0 ** np.array(list(product(_LOG2, _LOG2)))
    contours, inside, trials = {}, [], 10_000
    for label in _PANELS:
        density = _log2_density(grid, label)
        ranked = np.sort(density)[::-1]
        heights = np.interp(_COVERAGE, np.cumsum(ranked) * (_LOG2[1] - _LOG2[0]) ** 2, ranked)
        contours[label] = density.reshape(len(_LOG2), -1).T, heights
        drawn = simulate_gamma_ranking(trials, [1, 2], _FIGURE_PARAMS, {label: 1}, random_state=rng)
        inside += list((_log2_density(drawn.X, label)[:, None] > heights).sum(axis=0))
    coverage = compare_frequencies(np.tile(_COVERAGE, 3), inside, trials)
    return _Result(counts, _theorem_1(rng), contours, coverage)


def _figure(result: _Result) -> Figure:
    figure, row = panels(1, 3, size=(2.9, 3.0), sharey=True)
    for axes, (label, (density, heights)) in zip(row, result.contours.items(), strict=True):
        axes.axline((0, 0), slope=1, color=GREY, lw=1)
        axes.contour(_LOG2, _LOG2, density, heights, colors=BLUE, linewidths=[0.5, 0.9, 1.3, 2])
        axes.set(title=label, xlabel=r"$\log_2 x_1$", xlim=(1.5, 10.5), ylim=(1.5, 10.5), aspect=1)
    row[0].set(ylabel=r"$\log_2 x_2$")
    return figure


def _table_row(p: int) -> Claim:
    def judge(result: _Result) -> Finding:
        ours = tuple(result.counts.loc[p])
        by_formula = sum(factorial(k) * stirling2(p, k, exact=True) for k in range(1, p + 1))
        return Finding("{}, {}".format(*ours), ours == _TABLE_1[p] and by_formula == ours[0])

    printed = "{}, {}".format(*_TABLE_1[p])
    return Claim("Table 1", f"Ordered and unordered structures, p = {p}", printed, "exact", judge)


def _rankings(_: _Result) -> Finding:
    rankings = {
        format_structure(np.flatnonzero(np.equal(y, level)) + 1 for level in sorted(set(y)))
        for y in product(range(3), repeat=3)
    }
    same = rankings == set(ordered_structures(3)) == set(_THIRTEEN.split())
    return Finding(f"{len(rankings)} rankings with ties", same)


def _scale(_: _Result) -> Finding:
    x, groups, labels, b = np.array([[3.0, 5, 4, 9]]), [1, 1, 2, 3], ordered_structures(3), 1000
    before = log_component_densities(x, groups, labels, (7.5, 1.5, 4))
    after = log_component_densities(b * x, groups, labels, (7.5, 1.5, 4 * b)) + x.size * np.log(b)
    error = np.abs(after - before).max(axis=None)
    return Finding(f"largest difference {error:.0e}", error < 1e-9)


def _compound_gamma(_: _Result) -> Finding:
    """The sum of a compound gamma vector is beta prime, and its shares are Dirichlet."""
    x, (alpha, alpha0, nu0) = np.array([3.0, 5, 4, 9]), (7.5, 1.5, 4)
    law = stats.betaprime.logpdf(x.sum(), 4 * alpha, alpha0, scale=alpha0 * nu0 / alpha)
    law += stats.dirichlet.logpdf(x / x.sum(), [alpha] * 4) - 3 * np.log(x.sum())
    ours = log_component_densities([x, x[::-1]], [1, 1, 1, 2], ["(12)"], (alpha, alpha0, nu0))
    error = np.abs(ours - law).max(axis=None)
    return Finding(f"largest difference {error:.0e}", error < 1e-9)


STUDY = Study(
    name="gamma-densities",
    title="Table 1, Theorem 1 and Figure 1: ordered structures and their densities",
    chapter="gamma_ranking/structures",
    compute=_compute,
    claims=(
        *map(_table_row, _TABLE_1),
        Claim("§2", "The structures for three groups are the rankings", "13", "exact", _rankings),
        number(
            "§5.2",
            "Components for five groups, without the null",
            "540",
            lambda _: len(ordered_structures(5, include_null=False)),
        ),
        simulated("Theorem 1", "The component density", "(5)", lambda r: r.theorem),
        Claim("§2", "ν₀ is a scale parameter", "bX has scale bν₀", "1e-9 in the logarithm", _scale),
        Claim(
            "§2",
            "The null component",
            "exchangeable, compound gamma",
            "1e-9 in the logarithm",
            _compound_gamma,
        ),
        simulated("Figure 1", "Mass inside the contours", "50, 80, 95, 99%", lambda r: r.coverage),
    ),
    tables={"table-1": lambda r: r.counts},
    figures={"figure-1": _figure},
)
