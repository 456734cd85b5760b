# Day types and system states in each month or week (Orgaz et al. 2022).
name: states
