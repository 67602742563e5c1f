# All eight parameters, in one year of data, with truths drawn from the prior.
seeds: 0-99

observation: {samples: 196608, dt: 160.5} # 365.2 days

source:
  draw: prior
  f0: 1.38591e-3
  fdot: 0

prior: # the angles are isotropic
  free: [f0, fdot, amplitude, ra, dec, psi, iota, phi0]
  f0: {width: 1}
  fdot: {width: 3}
  amplitude: {distribution: lognormal, scale: 1.3e-22, width: 0.4} # SNRs from about 6 to 60

wdm: {nt: 32}

sampler: {warmup: 300, draws: 700}
