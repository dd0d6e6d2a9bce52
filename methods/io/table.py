"""Read a table of genes and samples, in whichever form it was saved."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from methods.io._columns import match_columns, sort_columns
from methods.io._formats import as_grid, is_hdf5, text_or_grid
from methods.io._header import split_header
from methods.io._text import PathLike, load
from methods.io.errors import InputError
from methods.io.geo import _is_geo, _parse_geo

__all__ = ["GeneTable", "read_table"]


@dataclass(frozen=True)
class GeneTable:
    """What a file holds. Every row of the file is here, in its order.

    Attributes
    ----------
    values : DataFrame
        Genes × samples, as floats with NaN for a missing value. The index holds the identifiers
        as text, exactly as written, repeats included.
    annotations : DataFrame
        The columns that are not samples, as text, in the rows of `values`.
    factors : DataFrame
        Samples × factors, as text. Only GEO and AnnData files have any.
    sha256 : str
        The checksum of the file as it is stored.
    notes : tuple of str
        Each decision that the reader took and that you should check.
    """

    values: pd.DataFrame
    annotations: pd.DataFrame
    factors: pd.DataFrame
    sha256: str
    notes: tuple[str, ...]


def read_table(
    path: PathLike,
    *,
    columns: Sequence[str] = (),
    annotations: Sequence[str] = (),
    id_column: str | None = None,
    header_row: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    layer: str | None = None,
) -> GeneTable:
    """Read delimited text, an xlsx workbook, a GEO file or AnnData, compressed or not.

    The options are those of the ``genemix`` command, and messages name them as it does:
    ``--id-column`` is `id_column`.

    Parameters
    ----------
    columns : sequence of str
        The samples, as names or patterns such as ``"wt_*"``. By default, every column of numbers
        whose name does not suggest an annotation, as Start and Length do.
    annotations : sequence of str
        Columns to keep as text even though they hold numbers.
    id_column : str, optional
        The column of identifiers, or "none" to number the rows.
    header_row : int, optional
        The header's line, counted from 1, or 0 if there is none.
    decimal : {".", ","}, optional
        Needed only where the numbers leave it in doubt.
    encoding : str, optional
        Needed only for text that is not UTF-8, UTF-16 or Windows-1252.
    sheet, layer : str, optional
        The sheet of a workbook; the layer of an AnnData file, in place of X.

    Raises
    ------
    InputError
        Where the file is damaged, ambiguous or too large.
    """
    columns, annotations = ([x] if isinstance(x, str) else x for x in (columns, annotations))
    source, notes = load(path), list[str]()
    if is_hdf5(source):
        from methods.io._anndata import read_anndata  # imports scipy

        values, text, factors = read_anndata(source, layer)
    elif layer is not None:
        raise InputError(f"{source.name} is not an AnnData file. Leave out --layer.")
    else:
        content = text_or_grid(source, encoding, sheet, notes)
        if not (isinstance(content, str) and _is_geo(content)):
            names, body = split_header(as_grid(source.name, content, notes), header_row, notes)
            values, text = sort_columns(
                names,
                body,
                notes,
                id_column=id_column,
                columns=columns,
                annotations=annotations,
                decimal=decimal,
            )
            return _noted(values, text, pd.DataFrame(index=values.columns), source.sha256, notes)
        geo = _parse_geo(source.name, content, decimal, notes)
        values, text, factors = geo.values, geo.annotations, geo.factors
    if values.empty:
        raise InputError(f"{source.name} has no rows or no samples. Export the table again.")
    values, text = _narrowed(values, text, columns, annotations, id_column)
    return _noted(values, text, factors.loc[values.columns], source.sha256, notes)


def _narrowed(
    values: pd.DataFrame,
    text: pd.DataFrame,
    columns: Sequence[str],
    annotations: Sequence[str],
    id_column: str | None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Apply the options to a format that says for itself which columns are samples."""
    samples = list(values.columns)
    carried = match_columns(annotations, [*samples, *text.columns], "--annotations")
    chosen = match_columns(columns, samples, "--columns") or samples
    text = text.assign(**{n: values[n].astype(str).to_numpy() for n in carried if n in samples})
    values = values[[name for name in chosen if name not in carried]]
    if id_column not in (None, values.index.name):
        name, *_ = match_columns([str(id_column)], list(text.columns), "--id-column")
        text = text.reset_index(allow_duplicates=True).set_index(name)
        values = values.set_axis(text.index)
    return values, text


def _noted(
    values: pd.DataFrame, text: pd.DataFrame, factors: pd.DataFrame, sha256: str, notes: list[str]
) -> GeneTable:
    missing = np.isnan(values.to_numpy())
    if missing.any():
        row, column = divmod(int(missing.argmax()), missing.shape[1])
        notes.append(
            f"Missing values: {missing.sum():,}, the first for {values.index[row]!r} in column "
            f"{values.columns[column]!r}."
        )
    repeated = values.index[values.index.duplicated()]
    if len(repeated):
        notes.append(
            f"Rows that repeat an identifier: {len(repeated):,}, the first being "
            f"{repeated[0]!r}. Each is kept as a row of its own."
        )
    return GeneTable(values, text, factors, sha256, tuple(notes))
