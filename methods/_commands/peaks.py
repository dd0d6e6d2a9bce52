"""``genemix peaks``."""

import gzip
import io
import shlex
import sys
from argparse import Namespace
from contextlib import redirect_stdout
from copy import copy
from pathlib import Path

import numpy as np

from methods._arrays import Floats
from methods._commands import peak_output
from methods._commands.console import Console
from methods._commands.job import Job
from methods._commands.options import Common
from methods._commands.peak_options import WITHOUT_EFFECT
from methods._commands.peak_scores import as_table, match_files
from methods._commands.run import write_results
from methods.copula import IDR, global_idr, latent_scores
from methods.copula.peak_matching import Matched
from methods.io import InputError
from methods.io._output import check_folder
from methods.io.peaks import default_rank

_WORDING = {
    ": pass p-values as -p": "",
    ", and prefer a test statistic to a fold change": "",
    "filled-in values": "a list that was cut",
    "Check that the rows are the same genes in the same order.": "Check that these are replicates.",
    "max_iter": "--max-iter",
    "gene": "peak",
}


def run_peaks(options: Namespace, arguments: list[str]) -> None:
    """Messages go to standard error, so that the output file may be standard output."""
    console = Console(options.quiet)
    inputs = [*options.samples, *filter(None, [options.peak_list])]
    if not options.output_file and (options.plot or not options.out):
        options.output_file = Path("idrValues.txt")
    options.rank = options.rank or default_rank(options.input_file_type)
    for path in filter(None, (options.output_file, options.log_output_file)):
        peak_output.check_destination(path, inputs)
    if options.out:
        if options.only_merge_peaks:
            raise InputError("--only-merge-peaks fits nothing to report. Leave it or --out out.")
        check_folder(options.out, options.force, inputs)
    log: list[str] = []
    try:
        with redirect_stdout(sys.stderr):
            _analyse(options, console, shlex.join(["genemix", *arguments]))
    except InputError as error:
        log.append(f"Error: {error}")
        raise
    finally:
        if options.log_output_file:
            lines = [*console.notes, *(f"Warning: {text}" for text in console.warnings), *log]
            peak_output.write_file(options.log_output_file, "\n".join([*lines, ""]).encode())


def _analyse(options: Namespace, console: Console, command_line: str) -> None:
    if ignored := [name for name in WITHOUT_EFFECT if getattr(options, name)]:
        console.note(
            f"These have no effect, since the fit finds its own way: {', '.join(ignored)}."
        )
    matched, files = match_files(options, console)
    local = rates = np.ones(len(matched.regions))
    if not options.only_merge_peaks:
        roles = ["replicate"] * len(options.samples) + ["peak list"]
        common = Common(
            file=options.samples[0],
            out=options.out or Path(),
            force=options.force,
            seed=options.random_seed,
            quiet=options.quiet,
        )
        inputs = [
            {"role": role, "name": file.name, "sha256": file.sha256}
            for role, file in zip(roles, files, strict=False)
        ]
        job = Job(common, console, as_table(matched, files), inputs)
        fit = job.fit(IDR(max_iter=options.max_iter, random_state=options.random_seed), _WORDING)
        local = np.asarray(fit.local_idr_)
        if not options.dont_filter_peaks_below_noise_mean:
            # The signal's wide lower tail would pass very weak peaks that happen to agree.
            latent = latent_scores(np.nan_to_num(fit.pseudo_observations_, nan=0.5), fit.params_)
            local = np.where(np.sum(latent, axis=1) < 0, 1.0, local)
        rates = np.asarray(global_idr(local))
        if options.use_best_multisummit_IDR:
            local, rates = _best_of_each_peak(matched, local)
        _report(options, job, fit, local, rates, command_line)
    if options.output_file:
        _write_peaks(options, matched, local, rates)
        console.tell(f"Wrote {options.output_file}.")


def _best_of_each_peak(matched: Matched, local: Floats) -> tuple[Floats, Floats]:
    """A peak counts once in the list, however many summits it has."""
    peak = matched.regions.groupby(["chrom", "start", "end", "strand"]).ngroup().to_numpy()
    best = np.ones(peak.max() + 1)
    np.minimum.at(best, peak, local)
    return best[peak], np.asarray(global_idr(best))[peak]


def _report(
    options: Namespace, job: Job, fit: IDR, local: Floats, rates: Floats, command_line: str
) -> None:
    threshold = options.soft_idr_threshold or options.idr_threshold or 0.05
    alpha1, mu, sigma, rho = fit.params_
    job.console.note(
        f"The reproducible peaks are a share of {1 - alpha1:.2f}, with mu {mu:.2f}, sigma "
        f"{sigma:.2f} and rho {rho:.2f}.",
        f"{np.sum(rates <= threshold):,} of {len(rates):,} peaks pass an IDR of {threshold:g}.",
    )
    if options.plot:
        from methods.copula.plots import plot_idr

        image, shown = io.BytesIO(), copy(fit)
        shown.global_idr_ = rates
        plot_idr(shown, threshold).savefig(image, format="png", dpi=150)
        peak_output.write_file(Path(f"{options.output_file}.png"), image.getvalue())
    if options.out:
        from methods._commands.idr import idr_findings

        own = {name: value for name, value in vars(options).items() if name not in WITHOUT_EFFECT}
        own["replicates"] = own.pop("samples")
        findings = idr_findings(job, fit, local, rates, threshold, noun="peak")
        write_results("peaks", own, job, findings, None, command_line)


def _write_peaks(options: Namespace, matched: Matched, local: Floats, rates: Floats) -> None:
    threshold = 1 if options.only_merge_peaks else options.idr_threshold or 1
    rows = np.flatnonzero(rates <= threshold)
    kept = matched.rows(rows), local[rows], rates[rows]
    if options.use_old_output_format:
        content = peak_output.old_peak_lines(*kept)
    else:
        kind = options.output_file_type or options.input_file_type.replace("gff", "bed")
        content = peak_output.peak_lines(*kept, kind, options.rank, bool(options.peak_list))
    is_compressed = options.output_file.suffix == ".gz"
    peak_output.write_file(
        options.output_file, gzip.compress(content, mtime=0) if is_compressed else content
    )
