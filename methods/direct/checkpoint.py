"""Keep unfinished chains on disk.

Format 1 is a NumPy .npz archive without pickles. `header` is JSON: the kind of file, the format,
a digest of the data, the settings, and each chain's PCG64 state. Chain c has the arrays `c/trace`,
`c/labels`, `c/alpha`, `c/params` and `c/means`, in standard units. They list its kept draws and
then its current state, with the clusters of all these stacked in `params` and `means`.
"""

import hashlib
import json
import os
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from methods.direct.chain import _Draw
from methods.direct.design import _canonical_bytes
from methods.direct.sampling import _Run

_KIND = "genemix DIRECT checkpoint"
_FORMAT = 1
_REMEDY = "Choose another path, or delete the file to start afresh."


def _digest(*arrays: np.ndarray) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(repr(array.shape).encode() + _canonical_bytes(array))
    return digest.hexdigest()


@dataclass(frozen=True)
class _Checkpoint:
    path: Path
    data: str  # a digest
    settings: dict[str, Any]

    def save(self, runs: list[_Run]) -> None:
        """Replace the file in one step, so that a crash leaves the earlier one whole."""
        runs = list(runs)
        header = {"kind": _KIND, "format": _FORMAT, "data": self.data, "settings": self.settings}
        header["streams"] = [run.rng_state for run in runs]
        arrays: dict[str, Any] = {"header": np.frombuffer(_json(header).encode(), np.uint8)}
        for c, run in enumerate(runs):
            labels, params, means, alpha = zip(*run.draws, run.state, strict=True)
            arrays |= {f"{c}/trace": run.trace, f"{c}/alpha": np.array(alpha)}
            arrays |= {f"{c}/labels": np.array(labels), f"{c}/params": np.vstack(params)}
            arrays[f"{c}/means"] = np.vstack(means)
        partial = self.path.with_name(f".{self.path.name}.{os.getpid()}")
        self.path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                np.savez(file, **arrays)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(self.path)
        finally:
            partial.unlink(missing_ok=True)

    def load(self) -> list[_Run] | None:
        """The chains as they were left, or None if there is no file yet."""
        if not self.path.exists():
            return None
        if self.path.is_dir():
            raise ValueError(f"The checkpoint {self.path} is a folder. Name a file.")
        try:
            with self.path.open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
                header = json.loads(archive["header"].tobytes())
                objection = self._objection(header)
                if not objection:
                    return [_read_run(archive, c, rng) for c, rng in enumerate(header["streams"])]
        except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
            objection = f"is damaged, or is not a DIRECT checkpoint. {_REMEDY}"
        raise ValueError(f"{self.path} {objection}")

    def _objection(self, header: dict[str, Any]) -> str:
        if header["kind"] != _KIND:
            return f"is not a DIRECT checkpoint. {_REMEDY}"
        if header["format"] > _FORMAT:
            return (
                f"has format {header['format']}, and this genemix reads up to format {_FORMAT}. "
                "Upgrade genemix."
            )
        if header["data"] != self.data:
            return f"was made for other data or times. {_REMEDY}"
        ours = json.loads(_json(self.settings))
        for name, value in header["settings"].items():
            if ours[name] != value:
                return (
                    f"was made with other settings: {name} was {value!r} and is now "
                    f"{ours[name]!r}. Restore that setting to resume. {_REMEDY}"
                )
        return ""


def _json(value: object) -> str:
    return json.dumps(value, default=lambda array: array.tolist())


def _read_run(archive: Any, c: int, rng_state: dict[str, Any]) -> _Run:
    labels = archive[f"{c}/labels"]
    ends = np.cumsum(labels.max(axis=1).astype(np.int64) + 1)[:-1]
    params, means = (np.split(archive[f"{c}/{name}"], ends) for name in ("params", "means"))
    parts = zip(labels, params, means, archive[f"{c}/alpha"].tolist(), strict=True)
    *draws, state = (_Draw(*part) for part in parts)
    return _Run(state, rng_state, archive[f"{c}/trace"], tuple(draws))
