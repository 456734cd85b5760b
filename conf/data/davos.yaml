# An Alpine neighbourhood. The weather was measured at Davos in 2013-2022 (see data/CREDITS.md).
# The demands and the price are modelled, with one set of parameters for all years.
files:
  - path: builtin:davos.parquet
    timezone: UTC+1
timezone: Europe/Zurich
years: null
site: {latitude: 46.815, longitude: 9.855}
derive:
  electricity_demand: {model: electricity, base: 130, activity: 210, lighting: 80}
  heat_demand: {model: heat, per_degree: 58, base: 70, threshold: 14, solar_gain: 6}
  cooling_demand: {model: cooling, per_degree: 45, base: 20, threshold: 18, solar_gain: 6, inertia: 3}
  pv: {model: pv, tilt: 35}
  cop: {model: cop}
  price: {model: tariff, high: 0.24, low: 0.16}
