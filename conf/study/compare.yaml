# Compare aggregations and numbers of typical days with the full year.
name: compare
