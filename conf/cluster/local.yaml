# Dask workers on this machine, one a core unless `cluster.workers` is set.
name: local
