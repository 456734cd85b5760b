# Flows repeat on all days of a cluster. Try aggregation.days=20 or aggregation.linking=cyclic.
name: typical_days
