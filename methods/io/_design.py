"""Each sample's group or time: from an option, from the samples' factors, or from their names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from methods.io._columns import listed
from methods.io._names import groups_from_names, times_from_labels
from methods.io._numbers import is_missing
from methods.io.errors import InputError

_TEMPORAL = re.compile(r"time|minute|hour|\b(min|hr|hpi|dpi|days?|weeks?|age)\b", re.IGNORECASE)
_BATCH = re.compile(r"batch|individual|subject|patient|donor", re.IGNORECASE)
_INCIDENTAL = re.compile(
    rf"rep(licate)?s?([\W_].*)?|.*[\W_]rep(licate)?|lane|run|{_BATCH.pattern}", re.IGNORECASE
)
_GROUPING = re.compile(r"group|condition", re.IGNORECASE)


@dataclass(frozen=True)
class Design:
    labels: list[Any]  # one for each sample: text for a group, a float for a time
    origin: str  # completes "Groups were taken from ..."
    pooled: tuple[str, ...] = ()  # factors that differ between samples with one label


def select_samples(factors: pd.DataFrame, conditions: Sequence[str]) -> pd.Index:
    """The samples that meet every condition, each written as FACTOR=LEVEL or FACTOR=A,B."""
    for condition in conditions:
        factor, equals, wanted = (part.strip() for part in condition.partition("="))
        if not equals or factor not in factors:
            raise InputError(
                f"--where takes FACTOR=LEVEL, and {condition!r} names no factor. "
                + _offer(factors, "The factors are")
            )
        known = list(factors[factor].unique())
        levels = [wanted] if wanted in known else [level.strip() for level in wanted.split(",")]
        if unknown := [level for level in levels if level not in known]:
            raise InputError(f"--where: no sample has {factor} {unknown[0]!r}: {listed(known)}.")
        factors = factors[factors[factor].isin(levels)]
    return factors.index


def find_groups(factors: pd.DataFrame, given: Sequence[str]) -> Design:
    """`factors` has a row for each sample, and `given` is what --groups lists."""
    if given:
        return from_option(factors, given, "--groups")
    if usable := grouping_factors(factors):
        named = [name for name in usable if _GROUPING.fullmatch(name)]
        finest = [name for name in usable if not pooled_factors(factors, list(factors[name]))]
        if not (len(named) == 1 or finest):
            raise InputError(
                f"Several factors could define the groups. {_offer(factors[usable], 'They are')} "
                f"Name one, as in --groups {usable[-1]!r}, or list several to cross them. To keep "
                f"one level, pass --where '{usable[0]}={factors[usable[0]].iloc[0]}'."
            )
        return _from_factors(factors, named if len(named) == 1 else finest[:1])
    titles = list(factors.get("title", ()))
    for names, origin in (
        (list(factors.index), "the column names"),
        (titles, "the samples' titles"),
    ):
        if groups := groups_from_names(names):
            return Design(groups, origin)
    raise InputError(
        f"The groups cannot be told from the column names ({listed(factors.index, 4)}). Give a "
        "label for each column, as in --groups a,a,b,b, or a sample sheet with --samples."
    )


def temporal_factors(factors: pd.DataFrame) -> list[str]:
    return [name for name in factors if _TEMPORAL.search(name) and factors[name].nunique() > 1]


def find_times(factors: pd.DataFrame, given: Sequence[str]) -> Design:
    temporal = temporal_factors(factors)
    if given:
        design = from_option(factors, given, "--times")
    elif len(temporal) == 1:
        design = _from_factors(factors, temporal)
    elif temporal or grouping_factors(factors):
        raise InputError(f"Name the factor of time with --times. {_offer(factors, 'There are')}")
    else:
        names = list(factors.index)
        design = Design(groups_from_names(names) or names, "the column names")
    times = times_from_labels(design.labels)
    if times is None or (not given and not temporal and len(set(times)) == len(times)):
        raise InputError(
            f"Replicated times cannot be read from {design.origin} "
            f"({listed(dict.fromkeys(design.labels), 5)}). Give a number for each column, as in "
            "--times 0,0,5,5, or choose the columns of one series with --columns."
        )
    return Design(times, design.origin, design.pooled)


def find_batches(factors: pd.DataFrame, given: Sequence[str]) -> list[Design]:
    """One for each factor that --batch names, since their effects add and are not crossed."""
    named = all(name in factors for name in given)
    parts = [[name] for name in dict.fromkeys(given)] if named else [given]
    return [from_option(factors, part, "--batch") for part in parts]


def batch_like(factors: pd.DataFrame) -> list[str]:
    """The factors that are named like batches or donors, and that put samples together."""
    return [
        name
        for name, levels in factors.items()
        if _BATCH.fullmatch(name) and 1 < levels.nunique() < len(levels)
    ]


def from_option(factors: pd.DataFrame, given: Sequence[str], option: str) -> Design:
    if all(name in factors for name in given):
        return _from_factors(factors, list(dict.fromkeys(given)))
    if len(given) != len(factors):
        raise InputError(
            f"{option} lists {len(given)} (from {given[0]!r}), and the table has {len(factors)} "
            f"samples: {listed(factors.index, 6)}. Give one entry for each, or a factor's name. "
            + _offer(factors, "The factors are")
        )
    if "" in given:
        raise InputError(f"{option} has an empty entry for {factors.index[given.index('')]!r}.")
    return Design(list(given), option)


def _from_factors(factors: pd.DataFrame, names: list[str]) -> Design:
    for name in names:
        levels = factors[name]
        # "none" and "-" are missing numbers, but they are also the names of treatments.
        blank = levels[levels.map(is_missing) & ~levels.str.lower().isin(["none", "-", "null"])]
        if len(blank):
            raise InputError(
                f"The factor {name!r} has no level for {listed(blank.index)}. Fill it in, or "
                "leave those samples out with --where or --columns."
            )
        spellings = pd.Series(levels.unique())
        alike = spellings[spellings.map(_meaning).duplicated(keep=False)]
        if len(alike):
            raise InputError(
                f"The factor {name!r} seems to spell one level in several ways: {listed(alike)}. "
                "Spell them alike, or give them different names."
            )
    labels = [" / ".join(row) for row in factors[names].itertuples(index=False)]
    origin = f"the factor{'s' * (len(names) > 1)} {listed(names)}"
    return Design(labels, origin, pooled_factors(factors, labels))


def _meaning(level: str) -> str | float:
    """15 is 15.0 and Ctrl is ctrl, but the genotypes Aa and aa differ."""
    if re.fullmatch(r"-?\d+(\.0*)?", level):
        return float(level)
    return " ".join(level.casefold().split()) if len(level) > 2 else level


def grouping_factors(factors: pd.DataFrame) -> list[str]:
    """Those that put most samples with others, and that do not merely number the replicates."""
    return [
        name
        for name, levels in factors.items()
        if levels.nunique() > 1
        and (levels.duplicated(keep=False).mean() > 0.6 or _GROUPING.fullmatch(name))
        and not _INCIDENTAL.fullmatch(name)
    ]


def pooled_factors(factors: pd.DataFrame, labels: list[str]) -> tuple[str, ...]:
    return tuple(
        name
        for name in grouping_factors(factors)
        if len(set(zip(labels, factors[name], strict=True))) > len(set(labels))
    )


def _offer(factors: pd.DataFrame, opening: str) -> str:
    if factors.columns.empty:
        return "Factors come from a sample sheet, given with --samples."
    counts = (f"{name!r} ({levels.nunique()} levels)" for name, levels in factors.items())
    return f"{opening} {', '.join(counts)}."
