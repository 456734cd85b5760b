"""One module a study, each with `tables(result)`: the CSV files, by name."""
