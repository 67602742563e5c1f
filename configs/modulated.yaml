# One year of instrument noise plus the galactic foreground, modulated by LISA's orbit.
seeds: 0-499

observation: {samples: 196608, dt: 160.5, channels: AE}

noise:
  foreground: true
  foreground_modulation: annual

source:
  draw: prior
  f0: 1.38591e-3
  fdot: 0

prior:
  f0: {width: 1}
  fdot: {width: 3}
  amplitude: {scale: 6.0e-22}

domains: [frequency, wdm, stft, covariance]
wdm: {nt: auto}
