"""Tell a file's format from its content, since names are often wrong."""

from methods.io._delimited import split_text
from methods.io._grid import Grid
from methods.io._text import Source, decode
from methods.io._workbook import read_workbook
from methods.io.errors import InputError

_FROM_R = "Write the table from R with write.csv"
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": (
        "an old or password-protected Excel file",
        "Save it as plain xlsx or CSV",
    ),
    b"RDX2\n": ("an R data file", _FROM_R),
    b"RDX3\n": ("an R data file", _FROM_R),
    b"X\n\0\0\0": ("an R data file", _FROM_R),
    b"PAR1\x15": ("a Parquet file", "Export it as CSV"),
    b"%PDF-": ("a PDF file", "Export the table as CSV"),
    b"%%MatrixMarket": ("a Matrix Market file", "Save it, with its names, as CSV or AnnData"),
    b"<!doctype html": ("a web page", "Download the file itself"),
    b"<html": ("a web page", "Download the file itself"),
}


def is_hdf5(source: Source) -> bool:
    return source.content.startswith(b"\x89HDF\r\n")


def text_or_grid(
    source: Source, encoding: str | None, sheet: str | None, notes: list[str]
) -> str | Grid:
    if source.content.startswith(b"PK\x03\x04"):
        return read_workbook(source, sheet, notes)
    start = source.content[:100].lstrip().lower()
    for magic, (kind, remedy) in _UNREADABLE.items():
        if start.startswith(magic.lower()):
            raise InputError(f"{source.name} is {kind}. {remedy}.")
    if sheet is not None:
        raise InputError(f"{source.name} is not a workbook. Leave out --sheet.")
    return decode(source, encoding, notes)


def as_grid(name: str, content: str | Grid, notes: list[str]) -> Grid:
    return content if isinstance(content, Grid) else split_text(name, content, notes)
