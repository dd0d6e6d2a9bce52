"""Claims: what a paper prints, how we recompute it, and the verdict that follows."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from reproductions.monte_carlo import FALSE_ALARM, Comparison


class Verdict(StrEnum):
    REPRODUCED = "reproduced"
    DIFFERS = "differs"
    ERRATUM = "erratum"
    STAND_IN = "stand-in"
    NOT_RUN = "not run"


@dataclass(frozen=True)
class Finding:
    """What we computed, and whether it agrees with the print, or else with a correction to it."""

    ours: str
    agrees: bool
    correction_holds: bool = False

    @property
    def verdict(self) -> Verdict:
        if self.agrees:
            return Verdict.REPRODUCED
        return Verdict.ERRATUM if self.correction_holds else Verdict.DIFFERS


@dataclass(frozen=True)
class Tolerance:
    width: float
    reason: str


@dataclass(frozen=True)
class Claim:
    """One thing that a paper reports. `judge` reads a study's result; None if it cannot run."""

    where: str
    what: str
    published: str
    standard: str
    judge: Callable[[Any], Finding] | None
    correction: str = ""
    chapter: str = ""  # the page that discusses it, if that is not its study's


def number(
    where: str,
    what: str,
    published: str,
    ours: Callable[[Any], float],
    tolerance: Tolerance | None = None,
    *,
    correction: str = "",
) -> Claim:
    """A printed number, such as "1,667" or "18.1%". By default it must hold to the last digit.

    `correction` is the number that should have been printed. It makes an erratum only if our
    value misses the print and meets the correction.
    """
    scale, unit = (100, "%") if published.endswith("%") else (1, "")

    def meets(value: float, printed: str) -> bool:
        width = tolerance.width if tolerance else 0.5 * 10.0 ** -_decimals(printed)
        return bool(abs(value - float(printed.rstrip("%").replace(",", ""))) <= width)

    def judge(result: Any) -> Finding:
        value = scale * ours(result)
        decimals = _decimals(correction or published)
        if decimals or not float(value).is_integer():
            decimals += 1
        corrected = bool(correction) and meets(value, correction)
        return Finding(f"{value:,.{decimals}f}{unit}", meets(value, published), corrected)

    standard = f"±{tolerance.width:g}: {tolerance.reason}" if tolerance else "printed precision"
    return Claim(where, what, published, standard, judge, correction)


def simulated(
    where: str,
    what: str,
    published: str,
    ours: Callable[[Any], Comparison],
    altered: Callable[[Any], Comparison] | None = None,
) -> Claim:
    """A formula, judged against Monte Carlo.

    Agreement counts only if the same simulation rejects an `altered` formula: by default, one
    that is a fifth too small.
    """

    def judge(result: Any) -> Finding:
        comparison = ours(result)
        wrong = altered(result) if altered else comparison.against(0.8 * comparison.exact)
        text = str(comparison) + "; too weak to reject an altered formula" * wrong.passed
        return Finding(text, comparison.passed and not wrong.passed)

    return Claim(where, what, published, f"Monte Carlo, false-alarm rate {FALSE_ALARM:g}", judge)


def unavailable(where: str, what: str, published: str, why: str) -> Claim:
    """A claim that cannot be recomputed from anything that was released."""
    return Claim(where, what, published, why, None)


def _decimals(printed: str) -> int:
    return len(printed.rstrip("%").partition(".")[2])
