"""The steps of designing under an aggregation, for plan, compare and robustness."""
