"""Our methods timed beside the authors' own software. Run ``make bench``."""
