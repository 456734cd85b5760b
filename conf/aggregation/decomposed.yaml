# A daily part for each day, plus an hourly part for each typical day (Ma et al.).
name: decomposed
