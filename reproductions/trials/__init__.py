"""Our own methods on real data with a known truth, beside the tools that people use.

These are our claims and not the papers', so they stay out of the scorecard.
"""
