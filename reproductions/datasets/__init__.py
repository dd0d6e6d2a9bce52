"""Public data sets: checked by SHA-256, credited, and replaced by a simulation when absent."""
