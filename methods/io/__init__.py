"""A user's files in, result files out."""

from methods.io.errors import InputError
from methods.io.gene_sets import read_gmt
from methods.io.geo import GeoData, read_geo
from methods.io.results import Results, read_results
from methods.io.sample_sheet import read_sample_sheet
from methods.io.table import GeneTable, read_table

__all__ = [
    "GeneTable",
    "GeoData",
    "InputError",
    "Results",
    "read_geo",
    "read_gmt",
    "read_results",
    "read_sample_sheet",
    "read_table",
]
