"""The output file of ``genemix peaks``, in the columns of ENCODE's program."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from methods._arrays import Floats
from methods.copula.peak_matching import Matched
from methods.io import InputError
from methods.io.peaks import MEASURES

_SMALLEST_IDR = 1e-5  # that program writes no smaller one


def _whole(values: pd.Series) -> list[str]:
    return [*map(str, values.fillna(-1).astype(np.int64).tolist())]


def _decimal(values: pd.Series | Floats, digits: int = 5) -> list[str]:
    return [
        f"{value:.{digits}f}" for value in np.nan_to_num(np.asarray(values), posinf=np.inf).tolist()
    ]


def peak_lines(
    matched: Matched, local: Floats, rates: Floats, kind: str, rank: str, listed: bool
) -> bytes:
    regions, n = matched.regions, len(local)
    local, rates = (np.maximum(x, _SMALLEST_IDR) for x in (local, rates))
    score = pd.Series(np.minimum(-125 * np.log2(rates), 1000))
    columns = [regions.chrom.tolist(), _whole(regions.start), _whole(regions.end), ["."] * n]
    columns += [_whole(score), regions.strand.tolist()]
    if kind != "bed":
        ranked = rank if rank in MEASURES else MEASURES[0]
        for measure in MEASURES:
            if listed:
                columns.append(_decimal(regions[measure].fillna(-1)))
            else:
                columns.append(_decimal(regions["value"]) if measure == ranked else ["-1"] * n)
    if kind == "narrowPeak":
        columns.append(_whole(regions.summit - regions.start))
    columns += [_decimal(np.abs(np.log10(x)), 6) for x in (local, rates)]
    for part in matched.replicates:
        columns += [_whole(part.start), _whole(part.end), _decimal(part["value"])]
        if kind == "narrowPeak":
            columns.append(_whole(part.summit - part.start))
    return _joined(columns)


def old_peak_lines(matched: Matched, local: Floats, rates: Floats) -> bytes:
    strands = matched.regions.strand.tolist()
    columns = [matched.regions.chrom.tolist()]
    for part in matched.replicates:
        columns += [
            _whole(part.start),
            _whole(part.end),
            ["."] * len(local),
            _decimal(part["value"]),
        ]
    return _joined([*columns, _decimal(local), _decimal(rates), strands])


def _joined(columns: list[list[str]]) -> bytes:
    return "".join("\t".join(row) + "\n" for row in zip(*columns, strict=True)).encode()


def check_destination(path: Path, inputs: list[Path]) -> None:
    if path.exists() and any(given.exists() and path.samefile(given) for given in inputs):
        raise InputError(f"{path} is an input, and would be overwritten. Name another file.")
    if path.is_dir() or not path.absolute().parent.is_dir():
        raise InputError(f"Cannot write {path}. Name a file, in a folder that exists.")


def write_file(path: Path, content: bytes) -> None:
    """In one step, so that a failure leaves an earlier file whole. A pipe is written directly."""
    is_stream = path.exists() and (path.is_symlink() or not path.is_file())
    partial = path if is_stream else path.with_name(f".{path.name}.{os.getpid()}")
    try:
        partial.write_bytes(content)
        if not is_stream:
            partial.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Name another file.") from None
    finally:
        if not is_stream:
            partial.unlink(missing_ok=True)
