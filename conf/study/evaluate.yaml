# Operate your own designs on every year. Name their table with study.designs_file.
name: evaluate
