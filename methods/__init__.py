"""Model-based clustering of gene expression. Rows are genes and columns are samples."""

from methods.copula import IDR

__all__ = ["IDR"]
