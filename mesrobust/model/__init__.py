"""The Pyomo equations. They know no solver, file or study."""
