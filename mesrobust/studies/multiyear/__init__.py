"""The steps of the studies that operate designs on every year: robustness and evaluate."""
