# Your own files: data=file data.path=site.csv
path: null
years: null
timezone: null
