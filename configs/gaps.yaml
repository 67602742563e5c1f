# One year of instrument noise with scheduled and unplanned gaps.
seeds: 0-499

observation: {samples: 196608, dt: 160.5, channels: AE}

gaps:
  every_days: 14 # antenna repointing
  hours: 7
  random_per_year: 12
  random_mean_hours: 24
  taper_hours: 1

source:
  draw: prior
  f0: 1.38591e-3
  fdot: 0

prior:
  f0: {width: 1}
  fdot: {width: 3}
  amplitude: {scale: 2.5e-22}

domains: [frequency, wdm, stft, covariance]
wdm: {nt: auto}
