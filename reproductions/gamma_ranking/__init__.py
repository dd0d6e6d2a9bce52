"""Newton and Chung, *Gamma-based clustering via ordered means with application to gene-expression
analysis*."""

from reproductions.gamma_ranking import (
    concavity,
    counts,
    densities,
    identifiability,
    orderings,
    refits,
    sizes,
    stand_ins,
)

PAPER = "Newton and Chung"
STUDIES = tuple(
    module.STUDY
    for module in (
        densities,
        orderings,
        identifiability,
        concavity,
        counts,
        stand_ins,
        refits,
        sizes,
    )
)
