"""The options of ``genemix peaks``, which are those of ENCODE's program idr.

Its --samples takes several values and its options may be abbreviated, which only argparse allows.
"""

import argparse
from importlib.metadata import version
from pathlib import Path
from typing import NoReturn

# Flags that tune that program's own optimiser, with whether each takes a value.
WITHOUT_EFFECT = {
    "--initial-mu": True,
    "--initial-sigma": True,
    "--initial-rho": True,
    "--initial-mix-param": True,
    "--convergence-eps": True,
    "--fix-mu": False,
    "--fix-sigma": False,
    "--allow-negative-scores": False,
    "--verbose": False,
}
_EXAMPLES = """Examples:
  genemix peaks --samples rep1.narrowPeak rep2.narrowPeak -o idrValues.txt
  genemix peaks --samples rep?.narrowPeak.gz --rank p.value --out results"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        from methods.io import InputError

        raise InputError(f"{message[0].upper()}{message[1:]}. See --help.")


def _rate(text: str) -> float:
    if not 0 < (rate := float(text)) <= 1:
        raise argparse.ArgumentTypeError(f"{text} is not between 0 and 1. For 5%, write 0.05")
    return rate


def _whole(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text} is not a whole number, 0 or more")
    return int(text)


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="genemix peaks",
        description="Find the peaks that two or more replicates agree on. Give relaxed lists.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add, outputs = parser.add_argument, ("narrowPeak", "broadPeak", "bed")

    def file(*names: str, help: str, **more: object) -> None:
        add(*names, type=Path, metavar="FILE", help=help, **more)  # type: ignore[arg-type]

    def flag(name: str, help: str) -> None:
        add(name, action="store_true", help=help)

    file("--samples", "-s", nargs="+", required=True, help="A file of peaks for each replicate.")
    file("--peak-list", "-p", help="Judge these peaks, such as those of the pooled replicates.")
    add("--input-file-type", choices=(*outputs, "gff"), default="narrowPeak")
    add("--rank", help="signal.value (the default), p.value, q.value, score or a column's number.")
    file("--output-file", "-o", help="By default idrValues.txt, unless --out is given.")
    add("--output-file-type", choices=outputs, help="By default the input's, or bed for gff.")
    file("--log-output-file", "-l", help="Write the messages here too.")
    add("--idr-threshold", "-i", type=_rate, metavar="RATE", help="Write only the peaks that pass.")
    add(
        "--soft-idr-threshold",
        type=_rate,
        metavar="RATE",
        help="Count and colour the peaks that pass this; by default --idr-threshold, or 0.05.",
    )
    add(
        "--peak-merge-method",
        choices=("sum", "avg", "min", "max"),
        help="By default min for p- and q-values, else sum.",
    )
    flag("--use-nonoverlapping-peaks", "Keep a peak that some replicates lack, as weakest there.")
    flag("--use-best-multisummit-IDR", "Give every summit of a peak the IDR of its best.")
    flag("--dont-filter-peaks-below-noise-mean", "Let a peak pass that is weaker than most noise.")
    flag("--only-merge-peaks", "Match the peaks, and fit nothing.")
    flag("--use-old-output-format", "Write the columns of version 1 of that program.")
    flag("--plot", "Draw the fit, in the output file's name with .png added.")
    add("--random-seed", type=_whole, default=0, metavar="N", help="For the starts of the fit.")
    add("--max-iter", type=_whole, default=3000, metavar="N", help="For the optimiser.")
    add("--out", type=Path, metavar="DIR", help="Also write genes.csv and report.html here.")
    flag("--force", "Replace earlier results in --out.")
    flag("--quiet", "Print only warnings and errors.")
    add("--version", action="version", version=f"genemix {version('genemix')}")
    ignored = parser.add_argument_group("Accepted for old pipelines, and without effect")
    for name, takes_value in WITHOUT_EFFECT.items():
        how: dict = {"metavar": "X"} if takes_value else {"action": "store_const", "const": True}
        ignored.add_argument(name, dest=name, **how)
    return parser.parse_args(arguments)
