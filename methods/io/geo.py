"""Files from the Gene Expression Omnibus: SOFT data sets (GDS) and series matrices (GSE)."""

import csv
import io
import re
from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from methods.io._text import PathLike, decode, load
from methods.io.errors import InputError

__all__ = ["GeoData", "read_geo"]

_BEGIN = re.compile(r"^!(dataset|series_matrix)_table_begin.*\n", re.MULTILINE | re.IGNORECASE)
_END = re.compile(r"^!(dataset|series_matrix)_table_end", re.MULTILINE | re.IGNORECASE)


@dataclass(frozen=True)
class GeoData:
    """A GEO data set or series.

    Attributes
    ----------
    values : DataFrame
        Probes × samples, as floats with NaN for a missing value. Columns are GSM accessions.
    annotations : DataFrame
        The table's other columns, such as IDENTIFIER, as text, in the rows of `values`.
    factors : DataFrame
        Samples × factors, as text, in the order of the columns of `values`. A sample that a
        factor does not cover has "".
    metadata : dict
        The header's fields, such as "title", "platform" and "pubmed_id".
    notes : tuple of str
        What the reader should know, such as a table shorter than its header declares.
    """

    values: pd.DataFrame
    annotations: pd.DataFrame
    factors: pd.DataFrame
    metadata: dict[str, str]
    notes: tuple[str, ...]


def read_geo(path: PathLike) -> GeoData:
    """Read a GDS SOFT file or a series-matrix file, compressed or not."""
    source, notes = load(path), list[str]()
    text = decode(source, None, notes)
    begin, end = _BEGIN.search(text), _END.search(text)
    if begin is None:
        raise InputError(
            f"{source.name} holds no GEO table of values. Download the DataSet SOFT file "
            "(GDS….soft.gz) or the series matrix (GSE…_series_matrix.txt.gz)."
        )
    if end is None:
        raise InputError(f"{source.name} stops before the end of its table. Download it again.")
    is_soft = begin[1].lower() == "dataset"
    header = text[: begin.start()].split("\n")
    metadata, levels = _soft_header(header) if is_soft else _series_header(header)
    cells = pd.read_csv(
        io.StringIO(text[begin.end() : end.start()]),
        sep="\t",
        dtype=str,
        na_filter=False,
        quoting=csv.QUOTE_NONE if is_soft else csv.QUOTE_MINIMAL,
    ).set_index("ID_REF")
    samples = [name for name in cells if re.fullmatch(r"GSM\d+", name)]
    values = cells[samples].replace(["", "null", "NULL", "NA"], "nan").astype(float)
    declared = metadata.get("feature_count", "")
    if declared.isdecimal() and int(declared) != len(values):
        notes.append(
            f"{source.name} declares {int(declared):,} rows, and its table has {len(values):,}."
        )
    factors = pd.DataFrame(
        {name: [level.get(s, "") for s in samples] for name, level in levels.items()}, samples
    )
    return GeoData(values, cells.drop(columns=samples), factors, metadata, tuple(notes))


_Levels = dict[str, dict[str, str]]  # factor -> sample -> level


def _add_level(levels: _Levels, factor: str, sample: str, level: str) -> None:
    """A sample with two levels of one factor keeps both."""
    earlier = levels[factor].get(sample)
    levels[factor][sample] = f"{earlier}; {level}" if earlier else level


def _soft_header(lines: list[str]) -> tuple[dict[str, str], _Levels]:
    metadata: dict[str, str] = {}
    subsets: list[dict[str, str]] = []
    for line in lines:
        key, _, value = (part.strip() for part in line.partition("="))
        key = key.lower()
        if key == "^dataset":
            metadata["accession"] = value
        elif key == "^subset":
            subsets.append({})
        elif key.startswith("!dataset_"):
            metadata.setdefault(key.removeprefix("!dataset_"), value)
        elif key.startswith("!subset_") and subsets:
            subsets[-1][key.removeprefix("!subset_")] = value
    levels: _Levels = defaultdict(dict)
    for subset in subsets:
        for sample in re.findall(r"GSM\d+", subset.get("sample_id", "")):
            _add_level(levels, subset.get("type", "subset"), sample, subset.get("description", ""))
    return metadata, levels


def _series_header(lines: list[str]) -> tuple[dict[str, str], _Levels]:
    metadata: dict[str, str] = {}
    per_sample: list[tuple[str, list[str]]] = []
    for line in filter(None, lines):
        key, *fields = (field.strip().strip('"') for field in line.split("\t"))
        key = key.lower()
        if key.startswith("!series_") and fields:
            metadata.setdefault(key.removeprefix("!series_"), fields[0])
        elif key.startswith("!sample_"):
            per_sample.append((key.removeprefix("!sample_"), fields))
    for ours, theirs in (("accession", "geo_accession"), ("platform", "platform_id")):
        metadata[ours] = metadata.pop(theirs, "")
    samples = dict(per_sample).get("geo_accession", [])
    levels: _Levels = defaultdict(dict)
    for key, fields in per_sample:
        kind, _, channel = key.partition("_ch")
        suffix = "" if channel in ("", "1") else f" (channel {channel})"
        for sample, field in zip(samples, fields, strict=False):
            if kind == "data_row_count":
                metadata.setdefault("feature_count", field)
            elif kind in ("title", "source_name"):
                _add_level(levels, kind.replace("_", " ") + suffix, sample, field)
            elif kind == "characteristics" and field:
                # Each cell names its own factor: one line may hold different ones.
                factor, colon, level = (part.strip() for part in field.partition(":"))
                factor, level = (factor, level) if colon else (kind, field)
                _add_level(levels, factor + suffix, sample, level)
    return metadata, levels
