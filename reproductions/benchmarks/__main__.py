"""``python -m reproductions.benchmarks``: run benchmarks, and optionally record them."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Annotated

import typer

from reproductions import benchmarks
from reproductions.benchmarks.timing import SEED, Timing
from reproductions.catalogue import modules_with
from reproductions.provenance import RECORDED, write_record

BENCHMARKS: dict[str, Callable[[], list[Timing]]] = {
    name: run
    for module in modules_with("BENCHMARKS", benchmarks)
    for name, run in module.BENCHMARKS.items()
}

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.command()
def benchmark(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help=", ".join(BENCHMARKS))
    ] = None,
    record: Annotated[
        bool, typer.Option("--record", help="Make this run the one that the book shows.")
    ] = False,
) -> None:
    """Time each method beside its peer, on the same data, and compare the answers."""
    if unknown := set(names or ()) - set(BENCHMARKS):
        raise typer.BadParameter(f"{unknown.pop()!r} is not one of {', '.join(BENCHMARKS)}.")
    for name in names or BENCHMARKS:
        timings = BENCHMARKS[name]()
        for timing in timings:
            typer.echo(_describe(timing))
        if record:
            command = f"python -m reproductions.benchmarks {name}"
            write_record(
                RECORDED / f"benchmark-{name}.json", command, SEED, [*map(asdict, timings)]
            )


def _describe(timing: Timing) -> str:
    lines = [f"{timing.work}: {timing.seconds:.3g} s"]
    if timing.peak_mib:
        lines.append(f"peak memory {timing.peak_mib:,.0f} MiB")
    if timing.peer_seconds:
        ratio = timing.peer_seconds / timing.seconds
        lines.append(f"{timing.peer}: {timing.peer_seconds:.3g} s, {ratio:,.1f} times as long")
    if timing.target:
        outcome = {True: "met", False: "MISSED", None: "not judged"}[timing.met]
        lines.append(f"target {timing.target}: {outcome}")
    return "\n    ".join([*lines, timing.answers])


if __name__ == "__main__":
    app(prog_name="python -m reproductions.benchmarks")
