# Design on each year, on a custom year and for all years; then operate every design on every year.
name: robustness
