"""Where tasks run, and the cache that spares running them twice."""
