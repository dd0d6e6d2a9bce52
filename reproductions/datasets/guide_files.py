"""The guide's data, where a chapter needs a file as a user would have it."""

from pathlib import Path

from reproductions.datasets.dataset import Dataset
from reproductions.datasets.ordered_groups import INFECTION


def _simulated_soft() -> bytes:
    experiment = INFECTION.simulate()
    samples = [f"GSM{k + 1}" for k in range(len(experiment.groups))]
    lines = ["^DATASET = simulated"]
    for group in dict.fromkeys(experiment.groups):
        members = (s for s, g in zip(samples, experiment.groups, strict=True) if g == group)
        lines += [
            f"^SUBSET = {group}",
            f"!subset_description = {group}",
            f"!subset_sample_id = {','.join(members)}",
            "!subset_type = infection",
        ]
    table = experiment.values.set_axis(samples, axis=1).rename_axis("ID_REF")
    table.insert(0, "IDENTIFIER", [f"gene{k % 13_000}" for k in range(len(table))])
    rows = table.to_csv(sep="\t", float_format="%.5g").splitlines()
    return "\n".join([*lines, "!dataset_table_begin", *rows, "!dataset_table_end", ""]).encode()


INFECTION_SOFT = Dataset(INFECTION.credit, INFECTION.files, Path.read_bytes, _simulated_soft)
