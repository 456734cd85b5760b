# An existing Dask scheduler, at `cluster.address`.
name: remote
