# Hourly flows, with on/off decisions that repeat on all days of a cluster (M2 of Gabrielli et al.).
name: shared_binaries
