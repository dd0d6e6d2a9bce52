"""Decide which peaks of different replicates are the same peak."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from methods._arrays import Integers

MERGES = {"sum": "sum", "avg": "mean", "min": "min", "max": "max"}
_FIELDS = ["start", "end", "value", "summit"]


class Matched(NamedTuple):
    regions: pd.DataFrame  # chrom, start, end, strand, summit, and the merged `value`
    replicates: list[pd.DataFrame]  # start, end, value and summit for each region, or NaN

    def rows(self, rows: Integers) -> "Matched":
        parts = [
            part.iloc[rows].reset_index(drop=True) for part in (self.regions, *self.replicates)
        ]
        return Matched(parts[0], parts[1:])

    @property
    def scores(self) -> np.ndarray:
        return np.column_stack([replicate["value"] for replicate in self.replicates])


def merge_overlapping(replicates: Sequence[pd.DataFrame], merge: str) -> Matched:
    """A region is a run of peaks, of any replicates, each of which overlaps an earlier one."""
    peaks = _in_runs(replicates)
    runs = peaks.groupby("run")
    regions = runs.agg({"chrom": "first", "start": "min", "end": "max", "strand": "first"})
    own = peaks.groupby(["source", "run"])
    parts = own.agg({"start": "min", "end": "max", "value": MERGES[merge], "summit": "mean"})
    regions["value"] = parts["value"].groupby("run").agg(MERGES[merge])
    # The summit lies between those of each replicate's strongest peak.
    regions["summit"] = peaks.loc[own["value"].idxmax()].groupby("run")["summit"].mean()
    return Matched(regions, [parts.loc[k].reindex(regions.index) for k in range(len(replicates))])


def match_to_list(listed: pd.DataFrame, replicates: Sequence[pd.DataFrame], merge: str) -> Matched:
    """Each listed peak takes one peak of each replicate, from the run of overlaps that it is in.

    That is the one with the nearest summit, then the largest overlap, then the highest value.
    """
    peaks = _in_runs([*replicates, listed.assign(listed=np.arange(len(listed)))])
    wanted = peaks.loc[
        peaks["source"] == len(replicates), ["run", "listed", "start", "end", "summit"]
    ]
    chosen = []
    for k in range(len(replicates)):
        own = peaks.loc[peaks["source"] == k, ["run", *_FIELDS]]
        pairs = own.merge(wanted, on="run", suffixes=("", "_listed"))
        shared = np.minimum(pairs.end, pairs.end_listed) - np.maximum(
            pairs.start, pairs.start_listed
        )
        distance = (pairs.summit - pairs.summit_listed).abs().fillna(np.inf)
        best = pairs.iloc[np.lexsort((-pairs["value"], -shared, distance))].drop_duplicates(
            "listed"
        )
        chosen.append(best.set_index(best["listed"].astype(int))[_FIELDS].reindex(listed.index))
    values = pd.concat([part["value"] for part in chosen], axis=1)
    return Matched(listed.assign(value=values.agg(MERGES[merge], axis=1)), chosen)


def _in_runs(sources: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """All the peaks in order of position. A run has one strand, and touching is no overlap."""
    peaks = pd.concat([part.assign(source=k) for k, part in enumerate(sources)], ignore_index=True)
    track = peaks.groupby(["chrom", "strand"]).ngroup().to_numpy()
    order = np.lexsort((peaks.end, peaks.start, track))
    peaks, track = peaks.iloc[order].reset_index(drop=True), track[order]
    reached = peaks.end.groupby(track).cummax().to_numpy()
    is_first = np.append(True, (track[1:] != track[:-1]) | (peaks.start[1:] >= reached[:-1]))
    return peaks.assign(run=np.cumsum(is_first) - 1)
