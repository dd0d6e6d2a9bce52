"""Studies that no paper has: the methods side by side."""

from reproductions.together import contest

PAPER = "All four methods"
STUDIES = (contest.STUDY,)
