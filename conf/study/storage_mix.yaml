# Size short- and long-term storage against bands of net load. Try system=storage_mix data=amsterdam.
name: storage_mix
