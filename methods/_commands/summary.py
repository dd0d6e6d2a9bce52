"""summary.json: what was run, on what, and how it went."""

import hashlib
import json
import math
import platform
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import numpy as np

from methods._commands.findings import Findings
from methods._commands.job import Job
from methods.io.results import _FORMAT, _FORMAT_VERSION

_PACKAGES = ("genemix", "numpy", "scipy", "pandas", "numba", "scikit-learn")


def summarise(
    command: str,
    own: Mapping[str, Any],
    job: Job,
    findings: Findings,
    columns: list[dict[str, str]],
) -> dict[str, Any]:
    samples = list(job.factors.index)
    design = job.design and {
        "origin": job.design.origin,
        "labels": dict(zip(samples, job.design.labels, strict=True)),
    }
    return _plain({
        "format": _FORMAT,
        "format_version": _FORMAT_VERSION,
        "command": command,
        "seed": job.options.seed,
        "settings": {**own, **asdict(job.options)},
        "estimator": {
            "name": type(job.estimator).__name__,
            "parameters": job.estimator.get_params(),
        },
        "versions": {"python": platform.python_version(), **{p: _version(p) for p in _PACKAGES}},
        "inputs": job.inputs,
        "samples": samples,
        "design": design,
        "rows": {
            "read": len(job.reasons),
            "analysed": len(job.analysed),
            "left_out": Counter(filter(None, job.reasons)),
        },
        "convergence": findings.convergence,
        "results": findings.results,
        "warnings": job.console.warnings,
        "notes": job.console.notes,
        "columns": columns,
        "citation": findings.citation,
    })  # fmt: skip


def as_json(summary: Mapping[str, Any], outputs: Mapping[str, bytes]) -> bytes:
    checksums = {name: hashlib.sha256(content).hexdigest() for name, content in outputs.items()}
    return (
        json.dumps({**summary, "outputs": checksums}, indent=2, allow_nan=False) + "\n"
    ).encode()


def _version(package: str) -> str | None:
    try:
        return version(package)
    except PackageNotFoundError:  # run from a checkout that was never installed
        return None


def _plain(value: Any) -> Any:
    """JSON has no NaN, and knows nothing of NumPy."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
