"""Pure functions from a year to a reduced time structure, with the map back to hours."""
