# Log nothing.
name: none
