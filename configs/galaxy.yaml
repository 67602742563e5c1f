# A whole Galaxy for one year, like LDC's Sangria. `snakemake galaxy` simulates, searches and scores it.
seeds: 0

observation: {samples: 2102400, dt: 15} # 365 days

noise: {model: sangria} # the binaries make the foreground themselves

galaxy:
  abundance: 1 # relative to Sangria's: 1.3 million binaries above fmin
  fmin: 5.0e-4
