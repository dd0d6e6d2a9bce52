"""``python -m reproductions.trials``: run trials on real data, and optionally record them."""

from pathlib import Path
from typing import Annotated

import typer

from reproductions import trials
from reproductions.catalogue import modules_with
from reproductions.datasets.files import BadDataFolder, DataUnavailable
from reproductions.provenance import RECORDED
from reproductions.replicates import Replicates
from reproductions.trials.ordered_peers import PeerUnavailable

TRIALS: dict[str, Replicates] = {
    module.TRIAL.name.removeprefix("trial-"): module.TRIAL
    for module in modules_with("TRIAL", trials)
}

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.command()
def run_trials(
    names: Annotated[list[str], typer.Argument(metavar="NAME...", help=", ".join(TRIALS))],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("results"),
    jobs: Annotated[int, typer.Option(min=0, help="Workers; 0 is one a core.")] = 0,
    record: Annotated[
        bool, typer.Option("--record", help="Make this run the one that the book shows.")
    ] = False,
) -> None:
    """Run every replicate of each trial. An interrupted run resumes where it stopped."""
    if unknown := set(names) - set(TRIALS):
        raise typer.BadParameter(f"{unknown.pop()!r} is not one of {', '.join(TRIALS)}.")
    for name in names:
        trial = TRIALS[name]
        try:
            out.mkdir(parents=True, exist_ok=True)
            rows = trial.run_full(jobs or -1)
            for folder in (out, RECORDED) if record else (out,):
                trial.record(rows, folder, f"python -m reproductions.trials {name}")
        except (BadDataFolder, DataUnavailable, PeerUnavailable, OSError) as error:
            typer.echo(f"Error: {error}", err=True)
            raise typer.Exit(2) from None
        typer.echo(f"Wrote {len(rows):,} results to {out / trial.name}.json.")


if __name__ == "__main__":
    app(prog_name="python -m reproductions.trials")
