# Where the hourly series come from. As it stands: weather measured at Davos, and modelled demands.
# Put your own files in this folder and name them here; `study=check` shows how they are read.

timezone: Europe/Zurich         # the zone of time stamps that name none
site: {latitude: 46.815, longitude: 9.855}
years: [2020, 2021, 2022]       # remove this line to study every whole year

files:
  - path: builtin:davos.parquet # your weather: a table, or a weather service's export
    timezone: UTC+1
# - path: meter.csv             # your measured demands, each with its column and its unit
#   series:
#     electricity_demand: {column: Power, unit: kW}
#     heat_demand: {column: Gas, unit: kWh, scale: 0.85}

# Extend a year or two of measured demand over all the years of weather:
# hindcast: [electricity_demand, heat_demand]

# Series that are modelled from the weather. Remove those that you have measured.
derive:
  pv: {model: pv, tilt: 30}
  cop: {model: cop}
  electricity_demand: {model: electricity, base: 30, activity: 50, lighting: 20}
  heat_demand: {model: heat, per_degree: 12, base: 15}
