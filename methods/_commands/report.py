"""report.html: one page that needs no other file and no network."""

import base64
import io
import warnings
from collections.abc import Mapping, Sequence
from importlib.resources import files
from numbers import Integral, Real
from typing import Any

import jinja2
import matplotlib
import numpy as np
import pandas as pd

from methods._commands.console import Console
from methods._commands.findings import Findings, Picture
from methods._commands.job import Job
from methods.io._output import SAMPLES

_DPI = 160
_MOST_ROWS, _MOST_SAMPLES, _MOST_COLUMNS, _LONGEST_CELL = 20, 200, 12, 80
_GLOSSES = {
    "alpha1": "the share of irreproducible genes",
    "mu": "how far the reproducible genes lie above the others",
    "sigma": "their spread",
    "rho": "their correlation between replicates",
    "ties": "“max” gives a tie its largest rank; “interval” uses its whole range",
    "alpha": "a measurement's coefficient of variation is 1 / √alpha",
    "alpha0": "the smaller, the more the genes' means differ",
    "nu0": "the scale of the means",
    "optimality_gap": "the most that other weights could add to the log likelihood",
    "dispersion": "about 1 if replicates are Poisson",
    "largest_r_hat": "should be below 1.1",
    "least_agreement_between_chains": "an adjusted Rand index, which should be above 0.8",
}
_STYLE: dict[Any, Any] = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "legend.fontsize": "small",
    "legend.frameon": False,
}


def draw(pictures: Sequence[Picture], console: Console) -> list[dict[str, Any]]:
    drawn = []
    for picture in pictures:
        image = io.BytesIO()
        try:
            with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
                warnings.simplefilter("ignore")  # a glyph that the font lacks, or a tight layout
                figure = picture.draw()
                figure.savefig(image, format="png", dpi=_DPI, metadata={"Software": None})
        except Exception as error:  # a long fit must not be lost for want of a figure
            console.warn(f"A figure could not be drawn ({type(error).__name__}: {error}).")
            continue
        drawn.append({
            "png": base64.b64encode(image.getvalue()).decode(),
            "width": round(100 * figure.get_figwidth()),
            "caption": picture.caption,
        })  # fmt: skip
    return drawn


def render(
    job: Job,
    findings: Findings,
    figures: Sequence[list[dict[str, Any]]],
    summary: Mapping[str, Any],
    genes: pd.DataFrame,
    tables: Mapping[str, pd.DataFrame],
    command_line: str,
) -> bytes:
    families = {column.name: column.family for column in findings.columns if column.family}
    meanings = {families.get(c["name"], c["name"]): c["meaning"] for c in summary["columns"]}
    annotations = list(genes.columns[1 : 1 + job.table.annotations.shape[1]])
    top = genes.iloc[job.analysed[findings.order[:_MOST_ROWS]]]
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["shown"] = _shown
    template = files(__package__).joinpath("report.html.jinja").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        findings=findings,
        summary=summary,
        pictures=figures[0],
        diagnostic_pictures=figures[1],
        top=_excerpt(_long_text_last(top.drop(columns=["status", *families, *annotations[2:]]))),
        tables={
            name: _excerpt(table, _MOST_SAMPLES if name == SAMPLES else _MOST_ROWS)
            for name, table in tables.items()
        },
        meanings={name: meaning for name, meaning in meanings.items() if name not in annotations},
        glosses=_GLOSSES,
        command_line=command_line,
    )
    return page.encode("utf-8", "replace")  # a file's name need not be valid Unicode


def _long_text_last(table: pd.DataFrame) -> pd.DataFrame:
    """So that it does not push the numbers out of sight."""
    first, *others = table.columns
    return table[[first, *sorted(others, key=lambda n: max(map(len, map(_shown, table[n]))) > 25)]]


def _excerpt(table: pd.DataFrame, rows: int = _MOST_ROWS) -> dict[str, Any]:
    part = table.iloc[:rows, :_MOST_COLUMNS]
    return {
        "header": list(part.columns),
        "numeric": [column.dtype.kind in "iuf" for _, column in part.items()],
        "rows": [[_cut(_shown(cell)) for cell in row] for row in part.itertuples(index=False)],
        "shape": table.shape,
        "is_whole": part.shape == table.shape,
    }


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 1] + "…"


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    if pd.isna(value):
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{value:,}"
    if isinstance(value, Real):
        return format(value, ",.1f" if 100 <= abs(float(value)) < 1e12 else ".3g")
    return str(value)
