"""What the names of samples say about an experiment's design."""

import re
from collections import Counter
from collections.abc import Sequence

# Ways to write a group and a replicate's mark, the most explicit first.
_REPLICATES = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?P<group>.+?)(?:[ _.-]*rep(?:licate)?|(?:[ _.-]+|(?<=\d))r)[ _.-]?\d+",
        r"r(?:ep(?:licate)?)?[ _.-]?\d+(?!\d)[ _.-]*(?P<group>.+)",
        r"(?P<group>.+?)[ _.-]+(?P<number>\d+)",
        r"(?P<group>.*\D)(?P<number>\d+)",
        r"(?P<group>.+?)(?:[ _.-]+|(?<=\d))(?P<letter>[a-z])",
    )
)
_REPEAT = re.compile(r" \(\d+\)$")  # added by the reader to a name that was already taken
_SECONDS = {
    unit: seconds
    for units, seconds in (
        ("s sec secs second seconds", 1),
        ("m min mins minute minutes", 60),
        ("h hr hrs hour hours hpi", 3600),
        ("d day days dpi", 86_400),
        ("w wk week weeks", 604_800),
    )
    for unit in units.split()
}
_UNIT = "|".join(sorted(_SECONDS, key=len, reverse=True))
_TIME = re.compile(rf"((?:^-)?(?:\d+[.,])?\d+)(?:[ _]?({_UNIT})(?![a-z]))?", re.IGNORECASE)


def bare_name(name: str) -> str:
    """featureCounts heads a column with the path of its alignment file."""
    suffix = r"(?i)([._]?(sorted|Aligned\..*out))?\.(bam|sam|cram|cel(\.gz)?)$"
    bare, changed = re.subn(suffix, "", name)
    return re.split(r"[/\\]", bare)[-1] if changed else name


def groups_from_names(names: Sequence[str]) -> list[str] | None:
    """Each name without its replicate's mark, if one rule makes replicated groups of them all."""
    plain = [bare_name(_REPEAT.sub("", name)) for name in names]
    if _is_replicated(plain):
        return plain
    if all(re.fullmatch(r"-?[\d.,]+", name) for name in plain):
        return None  # 0.5 and 1.5 are times, not fifth replicates
    for pattern in _REPLICATES:
        found = [match for name in plain if (match := pattern.fullmatch(name))]
        groups = [match["group"] for match in found]
        if len(found) == len(plain) and _is_replicated(groups) and _count_up(found, groups):
            return groups
    return None


def _is_replicated(groups: list[str]) -> bool:
    return 1 < len(set(groups)) < len(groups)


def _count_up(found: list[re.Match[str]], groups: list[str]) -> bool:
    """Replicates are numbered 1, 2, 3. The numbers in wt_0, wt_15 and wt_30 are something else."""
    marks = [match.groupdict() for match in found]
    if "number" in marks[0]:
        numbers = {int(mark["number"]) for mark in marks}
    elif "letter" in marks[0]:
        numbers = {ord(mark["letter"].lower()) - ord("a") for mark in marks}
    else:
        return True
    # Within each group, or across them all, with room for one that failed.
    return min(numbers) <= 1 and max(numbers) <= max(len(numbers), *Counter(groups).values()) + 1


def times_from_labels(labels: Sequence[str]) -> list[float] | None:
    """The one number in which the labels differ. Mixed units are converted to the smallest."""
    if all(re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d\d?)?", label) for label in labels):
        return [float(label) for label in labels]
    parts = [_TIME.split(label) for label in labels]  # text, number, unit, text, ...
    if len({tuple(text.casefold() for text in part[::3]) for part in parts}) != 1:
        return None
    places = range(1, len(parts[0]), 3)
    varied = [k for k in places if len({(part[k], part[k + 1]) for part in parts}) > 1] or places
    if len(varied) != 1:
        return None
    numbers = [float(part[varied[0]].replace(",", ".")) for part in parts]
    units = [_SECONDS.get((part[varied[0] + 1] or "").lower(), 0) for part in parts]
    if not any(units):
        return numbers
    if any(number and not unit for number, unit in zip(numbers, units, strict=True)):
        return None
    smallest = min(filter(None, units))
    return [number * unit / smallest for number, unit in zip(numbers, units, strict=True)]
