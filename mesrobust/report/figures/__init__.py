"""Plotly figures as plain dictionaries, which cost next to nothing to build."""
