"""Read a file of peaks: narrowPeak, broadPeak, BED or GFF, compressed or not."""

import csv
import io
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from methods.io._text import PathLike, decode, load
from methods.io.errors import InputError

MEASURES = ("signal.value", "p.value", "q.value")
_BED = {"chrom": 0, "start": 1, "end": 2, "score": 4, "strand": 5}
_BROAD = _BED | dict(zip(MEASURES, (6, 7, 8), strict=True))
# Where each format keeps each field, counted from 0.
FORMATS = {
    "narrowPeak": _BROAD | {"summit": 9},
    "broadPeak": _BROAD,
    "bed": _BED,
    "gff": {"chrom": 0, "start": 3, "end": 4, "score": 5, "strand": 6},
}
_NOT_A_PEAK = re.compile(r"\s*(?:$|#|track\b|browser\b)")


@dataclass(frozen=True)
class PeakFile:
    name: str
    sha256: str
    # chrom, start, end, strand, summit (a position, or NaN), the three measures, and `value`.
    peaks: pd.DataFrame


def default_rank(kind: str) -> str:
    return "signal.value" if "signal.value" in FORMATS[kind] else "score"


def read_peaks(path: PathLike, kind: str, rank: str | None) -> PeakFile:
    """`rank` names the field that becomes `value`, or gives its column, counted from 1."""
    source, fields = load(path), dict(FORMATS[kind])
    if rank is not None:
        if rank.isdecimal() and int(rank) > 0:
            fields["value"] = int(rank) - 1
        elif rank in ("score", *MEASURES) and rank in fields:
            fields["value"] = fields[rank]
        else:
            known = ", ".join(name for name in ("score", *MEASURES) if name in fields)
            raise InputError(
                f"A {kind} file has no {rank!r}. Rank by {known}, or a column's number."
            )
    try:
        text = decode(source, None, [])
    except InputError as error:  # the readers of peaks have no such option
        raise InputError(str(error).replace(", or name its encoding with --encoding", "")) from None
    lines = text.replace('"', "").split("\n")  # R quotes the chromosomes unless told not to
    numbers = np.array([k for k, line in enumerate(lines) if not _NOT_A_PEAK.match(line)])
    if not len(numbers):
        raise InputError(f"{source.name} holds no peaks. Check that the peak caller finished.")
    cells = _cells(source.name, [lines[k] for k in numbers])
    needed = max(place for name, place in fields.items() if name != "strand") + 1
    if cells.shape[1] < needed:
        raise InputError(
            f"{source.name} has {cells.shape[1]} columns, and reading it as {kind} needs {needed}. "
            "Name its format with --input-file-type, and the column to rank by with --rank."
        )

    def refuse(rows: pd.Series, fault: str) -> None:
        for row in np.flatnonzero(rows)[:1]:
            raise InputError(f"{source.name}, line {numbers[row] + 1}: {fault}. Correct that line.")

    peaks = pd.DataFrame({"chrom": cells[0].str.strip()})
    for name in ("start", "end", "summit", *MEASURES, "value"):
        peaks[name] = np.nan
        if name in fields:
            peaks[name] = pd.to_numeric(cells[fields[name]], errors="coerce")
            if name in ("start", "end", "value"):
                refuse(peaks[name].isna(), f"column {fields[name] + 1} is not a number")
    ends = peaks[["start", "end"]]
    refuse((ends % 1 != 0).any(axis=1) | (ends > 2**52).any(axis=1), "a position is not whole")
    refuse((peaks.start < 0) | (peaks.end < peaks.start), "the peak ends before it starts")
    peaks[["start", "end"]] = ends.astype(np.int64)
    peaks["summit"] = peaks.start + peaks.summit.where(peaks.summit >= 0)
    strand = cells.get(fields["strand"], pd.Series(".", cells.index)).astype(str).str.strip()
    peaks["strand"] = strand.where(strand.isin(["+", "-"]), ".")
    return PeakFile(source.name, source.sha256, peaks)


def _cells(name: str, lines: list[str]) -> pd.DataFrame:
    try:
        return pd.read_csv(
            io.StringIO("\n".join(lines)),
            sep="\t" if "\t" in lines[0] else r"\s+",
            header=None,
            dtype={0: str},
            quoting=csv.QUOTE_NONE,
            keep_default_na=False,
            low_memory=False,
        )
    except pd.errors.ParserError:
        raise InputError(
            f"The lines of {name} have different numbers of columns. Give one kind of peak file, "
            "with a tab between columns."
        ) from None
