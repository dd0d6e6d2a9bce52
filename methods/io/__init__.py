"""A user's files in, result files out."""

from methods.io.errors import InputError
from methods.io.geo import GeoData, read_geo

__all__ = ["GeoData", "InputError", "read_geo"]
