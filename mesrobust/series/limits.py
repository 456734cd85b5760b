"""The largest data set that is read. Anything beyond is refused before the work starts."""

MAX_FILE_BYTES = 2**30
MAX_YEARS = 200
MAX_SERIES = 500
MAX_COLUMNS = 4 * MAX_SERIES
"""A file may have more columns than are taken from it."""
FIRST_YEAR, LAST_YEAR = 1700, 2250
