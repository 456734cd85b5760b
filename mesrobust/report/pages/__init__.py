"""One module a study: `sections(result)` gives the body of its report."""
