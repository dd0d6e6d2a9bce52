"""Ishwaran and Rao, *Clustering gene expression profile data by selective shrinkage*."""

from reproductions.shrinkage import atlas, calibration, model, theorem

PAPER = "Ishwaran and Rao"
STUDIES = (model.STUDY, theorem.STUDY, calibration.STUDY, atlas.STUDY)
