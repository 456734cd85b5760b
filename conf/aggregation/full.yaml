# Every hour of the year.
name: full
