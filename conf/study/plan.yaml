# Design each year under one aggregation, and operate that design hour by hour.
name: plan
