# Validate the system and the data, solve nothing, and show what was understood.
name: check
