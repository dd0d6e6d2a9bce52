"""What real replicates are like, and the group means that can honestly be had from them."""

from methods.noise.group_means import GroupMeans, estimate_group_means

__all__ = ["GroupMeans", "estimate_group_means"]
