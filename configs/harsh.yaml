# Noise whose power changes tenfold within days: where a stationary analysis fails.
seeds: 0-499

observation: {samples: 196608, dt: 160.5, channels: AE}

noise:
  instrument_modulation: # loud for two months at each end of the year
    days: [60, 65, 300, 305]
    power: [10, 1, 1, 10]

source:
  draw: prior
  f0: 1.38591e-3
  fdot: 0

prior:
  f0: {width: 1}
  fdot: {width: 3}
  amplitude: {scale: 3.0e-22}

domains: [frequency, wdm, stft, covariance]
wdm: {nt: auto}
