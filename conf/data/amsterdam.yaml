# A lowland neighbourhood. The weather was measured at Amsterdam in 2008-2012 (see data/CREDITS.md).
# The demands and the price are modelled, with one set of parameters for all years.
files:
  - path: builtin:amsterdam.parquet
    timezone: UTC
timezone: UTC
years: null
site: {latitude: 52.32, longitude: 4.79}
derive:
  electricity_demand: {model: electricity, base: 115, activity: 150, lighting: 90}
  heat_demand: {model: heat, per_degree: 78, base: 65, threshold: 14, solar_gain: 6}
  cooling_demand: {model: cooling, per_degree: 60, base: 20, threshold: 17, solar_gain: 6, inertia: 3}
  pv: {model: pv, tilt: 35}
  wind: {model: wind, hub_height: 80, shear: 0.19}
  cop: {model: cop}
  price: {model: tariff, high: 0.24, low: 0.16}
