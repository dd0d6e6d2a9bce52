"""The papers' tables, figures and numbers, recomputed and entered in a ledger."""
