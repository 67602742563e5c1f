# One year, sampled just fast enough for the binary of binary.csv.
observation: {samples: 630720, dt: 50}
