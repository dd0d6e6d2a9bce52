"""A data set, with its credit and its simulated fall-back."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import pandas as pd
import rdata

from reproductions.datasets.files import DataFile, DataUnavailable

T = TypeVar("T")


@dataclass(frozen=True)
class Loaded(Generic[T]):
    """The data, or a simulation of the same design together with the reason for it."""

    value: T
    credit: str
    why_simulated: str = ""


@dataclass(frozen=True)
class Dataset(Generic[T]):
    credit: str
    files: tuple[DataFile, ...]
    read: Callable[..., T]  # takes one path for each file
    simulate: Callable[[], T]

    def load(self) -> Loaded[T]:
        try:
            paths = [file.find() for file in self.files]
        except DataUnavailable as error:
            return Loaded(self.simulate(), "Simulated data", str(error))
        return Loaded(self.read(*paths), self.credit)

    def is_at_hand(self) -> bool:
        try:
            return all(file.find() for file in self.files)
        except DataUnavailable:
            return False


def read_r_objects(path: Path) -> dict[str, Any]:
    with warnings.catch_warnings():
        # rdata reports each R class that it returns as a plain object, and each unmarked string.
        warnings.filterwarnings("ignore", "Missing constructor|Unknown encoding")
        return rdata.read_rda(path)


def labelled_matrix(matrix: Any) -> pd.DataFrame:
    """A matrix from R, with its row and column names as plain text."""
    frame = matrix if isinstance(matrix, pd.DataFrame) else matrix.to_pandas()
    return frame.rename(index=str, columns=str).rename_axis(index=None, columns=None)
