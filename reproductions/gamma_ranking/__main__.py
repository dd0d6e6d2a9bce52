"""``python -m reproductions.gamma_ranking FILE``: the empirical study, on a GEO file."""

import tempfile
import warnings
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import typer
from matplotlib import rc_context

from methods.gamma_ranking.plots import plot_clusters, plot_diagnostics
from methods.gamma_ranking.structures import MOST_GROUPS
from methods.io import GeoData, read_geo, read_gmt
from methods.noise.inputs import looks_logged
from reproductions.datasets.gene_ontology import U133A_TERMS, Annotation
from reproductions.datasets.ordered_groups import Experiment
from reproductions.gamma_ranking import figures, pipeline
from reproductions.gamma_ranking.published import PUBLISHED
from reproductions.style import STYLE

_PAPERS_FACTORS = ("time", "development stage", "age")  # the query of Table 2
_FEWEST_GROUPS = 3

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.command()
def study(
    file: Annotated[Path, typer.Argument(help="A DataSet SOFT file, such as GDS586.soft.gz.")],
    factor: Annotated[
        str | None, typer.Option(help="What defines the groups; by default time, stage or age.")
    ] = None,
    gene_sets: Annotated[
        Path | None,
        typer.Option(metavar="GMT", help="Sets of gene symbols for Figure 4. GPL96 needs none."),
    ] = None,
    log_base: Annotated[
        float | None, typer.Option(min=1.1, help="The values are logarithms to this base.")
    ] = None,
    fdr: Annotated[float, typer.Option(min=0, max=1, help="Keep genes up to this q-value.")] = 0.05,
    sensitivity: Annotated[
        bool, typer.Option(help="Run Appendix D's check, the slow step.")
    ] = True,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder; results/ACCESSION if none.")
    ] = None,
) -> None:
    """Run Newton and Chung's empirical study: Figures 2 to 4, Tables 2 and 7, and Appendix D."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _note(str(message))
            data = read_geo(file)
            name = "".join(filter(str.isalnum, data.metadata.get("accession", ""))) or "data"
            out = out or Path("results", name)
            if out.exists() and any(out.iterdir()):
                raise ValueError(f"{out} already holds files. Choose another folder with --out.")
            experiment, annotation = _experiment(data, factor, log_base), _sets(data, gene_sets)
            out.parent.mkdir(parents=True, exist_ok=True)
            # The folder appears whole or not at all.
            with tempfile.TemporaryDirectory(dir=out.parent, prefix=".partial-") as scratch:
                _note(f"Testing and clustering {len(experiment.values):,} rows.")
                analysis = pipeline.analyse(experiment, annotation, fdr)
                _write(name, analysis, sensitivity, Path(scratch, "results")).replace(out)
    except (ValueError, OSError) as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(2) from None
    _note(f"The tables and figures are in {out}.")


def _experiment(data: GeoData, factor: str | None, log_base: float | None) -> Experiment:
    for note in data.notes:
        _note(note)
    levels = {name: len(set(column) - {""}) for name, column in data.factors.items()}
    usable = [name for name, p in levels.items() if _FEWEST_GROUPS <= p <= MOST_GROUPS]
    preferred = [name for name in usable if name in _PAPERS_FACTORS] or usable
    if factor is None and len(preferred) == 1:
        factor = preferred[0]
    if factor not in usable:
        found = ", ".join(f"{name!r} ({p} groups)" for name, p in levels.items()) or "none"
        raise ValueError(
            f"Choose a factor with {_FEWEST_GROUPS} to {MOST_GROUPS} groups, with --factor. "
            f"The file has {found}."
        )
    groups = data.factors[factor]
    if (groups == "").any():
        _note(f"Left out, having no {factor}: {', '.join(groups.index[groups == ''])}.")
    groups = groups[groups != ""]
    numbered = (f"{k} = {name}" for k, name in enumerate(groups.unique(), 1))
    _note(f"Groups, by {factor}: {', '.join(numbered)}.")
    values = data.values[groups.index]
    if log_base:
        with np.errstate(over="ignore"):
            values = log_base**values
    elif "log" in data.metadata.get("value_type", "") or looks_logged(values.to_numpy()):
        raise ValueError("The values look like logarithms. Give their base with --log-base.")
    return Experiment(values, groups.tolist())


def _sets(data: GeoData, path: Path | None) -> Annotation | None:
    if path:
        genes = data.annotations.get("IDENTIFIER", data.values.index.to_series())
        return Annotation(genes[genes != ""], {k: set(v) for k, v in read_gmt(path).items()})
    if data.metadata.get("platform") == "GPL96":
        terms = U133A_TERMS.load()
        if not terms.why_simulated:
            return terms.value
        _note(terms.why_simulated)
    _note("Figure 4 is left out. It needs gene sets: give a GMT file with --gene-sets.")
    return None


def _write(name: str, analysis: pipeline.Analysis, sensitivity: bool, folder: Path) -> Path:
    named, fit, X = {name: analysis}, analysis.published, analysis.X
    summary = pipeline.summary(named)
    if name in PUBLISHED.index:
        summary.loc[f"{name}, published"] = PUBLISHED.loc[name]
    tables = {
        "tables-2-and-7": summary,
        "overlap": pipeline.overlap(named),
        "shortcuts": pipeline.shortcuts(named),
    }
    if sensitivity:
        _note("Refitting by full maximum likelihood; --no-sensitivity skips this.")
        found = pipeline.sensitivity(X, analysis.experiment.groups, analysis.converged)
        tables["sensitivity"] = pd.DataFrame(found, [name])
    for title, table in tables.items():
        typer.echo(f"{title}\n{table.T.to_string(float_format='{:.5g}'.format)}\n")
    tables |= {"genes": analysis.genes, "clusters": fit.clusters_}
    folder.mkdir()
    with rc_context(STYLE):
        drawn = {
            "figure-2": plot_clusters(fit, X),
            "figure-3": figures.cluster_characteristics(named),
            "diagnostics": plot_diagnostics(fit, X),
        }
        if analysis.enrichment:
            tables["enrichment"] = analysis.enrichment.tests.set_index("cluster")
            drawn["figure-4"] = figures.function_against_size(named)
        for title, figure in drawn.items():
            figure.savefig(folder / f"{title}.png")
    for title, table in tables.items():
        table.to_csv(folder / f"{title}.csv")
    return folder


def _note(text: str) -> None:
    typer.echo(text, err=True)


if __name__ == "__main__":
    app(prog_name="python -m reproductions.gamma_ranking")
