"""What a result depends on, and the records that ship with the package."""

import hashlib
import json
import os
import platform
import subprocess
from datetime import date
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import methods

RECORDED = Path(__file__).parent / "recorded"
_FORMAT = 1
_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "scikit-learn")


@cache
def fingerprint(pattern: str = "**/*.py") -> str:
    """A digest of the numerical libraries' versions, and of the code or other package files."""
    digest = hashlib.sha256(repr([version(name) for name in _LIBRARIES]).encode())
    for package in (Path(methods.__file__).parent, Path(__file__).parent):
        for path in sorted(package.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def write_record(path: Path, command: str, seed: int | None, rows: list[dict[str, Any]]) -> None:
    """Store results with all that is needed to repeat them, one result on each line."""
    about = {
        "format": _FORMAT,
        "command": command,
        "seed": seed,
        "commit": _commit(),
        "hardware": _hardware(),
        "date": date.today().isoformat(),
        "versions": {"python": platform.python_version()} | {n: version(n) for n in _LIBRARIES},
    }
    lines = ",\n".join(json.dumps(row, ensure_ascii=False) for row in rows)
    write_whole(path, f'{{"about": {json.dumps(about)},\n"rows": [\n{lines}\n]}}\n')


def read_record(name: str) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    record = json.loads((RECORDED / f"{name}.json").read_text(encoding="utf-8"))
    return record["about"], record["rows"]


def write_whole(path: Path, text: str) -> None:
    """Replace a file in one step, so that an interruption leaves the old one intact."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    partial.write_text(text, encoding="utf-8")
    partial.replace(path)


def _commit() -> str:
    root = Path(__file__).parent.parent
    if not (root / ".git").exists():
        return f"genemix {version('genemix')}"

    def git(*arguments: str) -> str:
        return subprocess.check_output(["git", "-C", root, *arguments], text=True).strip()

    edited = git("status", "--porcelain", "methods", "reproductions", ":!reproductions/recorded")
    return git("rev-parse", "--short", "HEAD") + (" with edits" if edited else "")


def _hardware() -> str:
    name = platform.processor() or platform.machine()
    if (cpuinfo := Path("/proc/cpuinfo")).exists():
        models = [line for line in cpuinfo.read_text().splitlines() if "model name" in line]
        name = models[0].partition(":")[2].strip() if models else name
    return f"{name}, {os.cpu_count()} cores, {platform.system()}"
