"""The papers' tables, figures and claims, recomputed. Run ``python -m reproductions --list``."""
