"""Call an author's R package, when the user has it installed."""

import io
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


@cache
def r_version_of(package: str) -> str | None:
    if not shutil.which("Rscript"):
        return None
    ask = f'library({package}); cat(format(packageVersion("{package}")))'
    answer = subprocess.run(["Rscript", "-e", ask], capture_output=True, text=True)
    return answer.stdout.split()[-1] if answer.returncode == 0 else None


def run_r(script: str, data: ArrayLike, *arguments: object) -> pd.DataFrame:
    """Run a script, by default of this folder, as `script DATA.csv RESULT.csv ARGUMENT...`."""
    with tempfile.TemporaryDirectory() as folder:
        given, result = Path(folder, "data.csv"), Path(folder, "result.csv")
        np.savetxt(given, np.asarray(data), fmt="%.17g", delimiter=",")
        command = ["Rscript", Path(__file__).parent / script, given, result, *arguments]
        done = subprocess.run([str(part) for part in command], capture_output=True, cwd=folder)
        if done.returncode:
            raise RuntimeError(f"{script} failed in R:\n{done.stderr.decode(errors='replace')}")
        return pd.read_csv(io.StringIO(result.read_text()))
