"""From files of peaks to a table of scores, with a message for whatever would spoil it."""

from argparse import Namespace

import numpy as np
import pandas as pd

from methods._commands.console import Console
from methods.copula.peak_matching import Matched, match_to_list, merge_overlapping
from methods.io import GeneTable, InputError
from methods.io.peaks import PeakFile, read_peaks

_FEWEST_PEAKS = 20
_CUT_AT_Q = 1.29  # -log10 of 0.05, less rounding


def match_files(options: Namespace, console: Console) -> tuple[Matched, list[PeakFile]]:
    """The regions, strongest first, and the files that were read."""
    if len(options.samples) < 2:
        raise InputError("IDR compares replicates. Give two or more files after --samples.")
    kind, rank = options.input_file_type, options.rank
    files = [read_peaks(path, kind, rank) for path in options.samples]
    for file in files:
        console.note(f"Read {len(file.peaks):,} peaks from {file.name}.")
    if not options.only_merge_peaks:
        for file in files:
            _check_values(file, rank)
        _warn_of_cut_lists(files, console)
    merge = options.peak_merge_method or ("min" if rank in ("p.value", "q.value") else "sum")
    replicates = [file.peaks for file in files]
    if options.peak_list:
        files.append(read_peaks(options.peak_list, kind, None))
        matched = match_to_list(files[-1].peaks, replicates, merge)
    else:
        matched = merge_overlapping(replicates, merge)
    _check_tracks(files)

    shared = ~np.isnan(matched.scores).any(axis=1)
    if shared.sum() < (1 if options.only_merge_peaks else _FEWEST_PEAKS):
        raise InputError(
            f"Only {shared.sum()} peaks overlap in all the files, which is too few. Check that "
            "they are replicates, on one build of the genome, and give relaxed lists."
        )
    console.note(f"{shared.sum():,} of {len(shared):,} regions have a peak in every replicate.")
    rows = np.flatnonzero(shared | options.use_nonoverlapping_peaks)
    strength = matched.regions["value"].fillna(0).to_numpy()[rows]
    return matched.rows(rows[np.argsort(-strength, kind="stable")]), files


def _check_values(file: PeakFile, rank: str) -> None:
    values = file.peaks["value"]
    if values.nunique() == 1 < len(values):
        unset = ", which means that it was not computed" * bool(values.iloc[0] == -1)
        varied = [
            name
            for name in ("signal.value", "p.value", "q.value")
            if file.peaks[name].nunique() > 1
        ]
        raise InputError(
            f"Every {rank} in {file.name} is {values.iloc[0]:g}{unset}, so it cannot rank the "
            f"peaks. Pass --rank {varied[0] if varied else 'with another column'}."
        )


def _warn_of_cut_lists(files: list[PeakFile], console: Console) -> None:
    if cut := [file.name for file in files if file.peaks["q.value"].min() >= _CUT_AT_Q]:
        console.warn(
            f"No peak in {', '.join(cut)} has a q-value above 0.05, so the weak peaks were "
            "already cut. IDR learns what noise is from those, and here it will take real peaks "
            "for noise. Call the peaks again with a relaxed cut, such as MACS2's -p 0.01."
        )


def _check_tracks(files: list[PeakFile]) -> None:
    first = files[0]
    for other in files[1:]:
        ours, theirs = (file.peaks["chrom"].unique() for file in (first, other))
        if not set(ours) & set(theirs):
            raise InputError(
                f"{first.name} and {other.name} have no chromosome in common: one has {ours[0]!r} "
                f"and the other {theirs[0]!r}. Name the chromosomes alike in all the files."
            )
        stranded = [(file.peaks["strand"] != ".").any() for file in (first, other)]
        if stranded[0] != stranded[1]:
            raise InputError(
                f"Only one of {first.name} and {other.name} gives strands, and peaks are matched "
                "on the same strand. Write '.' for the strand in all the files."
            )


def as_table(matched: Matched, files: list[PeakFile]) -> GeneTable:
    """A replicate that lacks a peak is weakest there, which is evidence against it."""
    regions = matched.regions
    names = regions.chrom + ":" + regions.start.astype(str) + "-" + regions.end.astype(str)
    index = pd.Index(names, name="peak")
    samples = [file.name for file in files[: len(matched.replicates)]]
    if len(set(samples)) < len(samples):
        samples = [f"{name} ({k})" for k, name in enumerate(samples, 1)]
    scores = matched.scores
    values = pd.DataFrame(np.where(np.isnan(scores), -np.inf, scores), index, samples)
    annotations = regions[["chrom", "start", "end", "strand"]].astype(str).set_axis(index)
    return GeneTable(values, annotations, pd.DataFrame(index=samples), files[0].sha256, ())
