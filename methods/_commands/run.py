"""From a file to a folder of results: the steps that every command takes."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from methods._commands.console import Console
from methods._commands.job import Job
from methods._commands.options import Common
from methods.io._output import (
    ENRICHMENT,
    GENES,
    REPORT,
    SUMMARY,
    as_csv,
    check_folder,
    write_folder,
)


def run(command: str, options: Common, own: Mapping[str, Any], command_line: str) -> None:
    """`own` holds the options of this command alone, for its module's `analyse`."""
    inputs = filter(None, (options.file, options.samples, options.gene_sets))
    check_folder(options.out, options.force, list(inputs))
    console = Console(options.quiet)
    with console.working(f"Reading {options.file.name}"):
        job = Job(options, console)

    # Only now, so that a fault in the file is reported before the slow imports.
    from methods._commands import genes, report, summary

    gene_sets = None
    if job.gene_sets:
        from methods._commands.enrichment import GeneSets

        gene_sets = GeneSets(job, job.gene_sets)
    findings = import_module(f"methods._commands.{command.replace('-', '_')}").analyse(job, **own)
    with console.working("Writing the report"):
        tables = dict(findings.tables)
        if gene_sets:
            tables[ENRICHMENT] = gene_sets.test(findings.clusters)
        figures = [
            report.draw(p, console) for p in (findings.pictures, findings.diagnostic_pictures)
        ]
        table, columns = genes.gene_table(job, findings)
        record = summary.summarise(command, own, job, findings, columns)
        files = {name: as_csv(frame) for name, frame in {GENES: table, **tables}.items()}
        files[REPORT] = report.render(job, findings, figures, record, table, tables, command_line)
        files[SUMMARY] = summary.as_json(record, files)
    write_folder(options.out, files, options.force)
    console.tell(findings.headline)
    console.tell(f"Wrote {', '.join(files)} to {options.out}.")
