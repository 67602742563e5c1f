observation: {samples: 32768, dt: 166.66666666666666, tdi: 1.5, orbits: equal, channels: AE,
  waveform_samples: 128}
noise: {model: scirdv1, foreground: false, foreground_modulation: null, instrument_modulation: null,
  assumed_scale: 1.0}
gaps: {every_days: null, hours: 7.0, random_per_year: 0.0, random_mean_hours: 24.0,
  taper_hours: 1.0}
source:
  draw: population
  f0: 0.00138591
  f0_spread_bins: 8.0
  fdot: null
  fdot_bins: [1.0, 5.0]
  snr: [20.0, 45.0]
  amplitude: null
  ra: null
  dec: null
  psi: null
  iota: null
  phi0: null
prior:
  free: [f0, fdot, amplitude, phi0]
  f0: {distribution: normal, width: null}
  fdot: {distribution: normal, width: null}
  amplitude: {distribution: rayleigh, scale: null, width: 0.5}
  ra: {distribution: isotropic, width: 0.1}
  dec: {distribution: isotropic, width: 0.1}
  psi: {distribution: isotropic, width: 0.1}
  iota: {distribution: isotropic, width: 0.1}
domains: [frequency, wdm]
wdm: {nt: 32, a: 0.3333333333333333, d: 1.0}
sampler: {chains: 2, warmup: 200, draws: 50, target_accept: 0.9, max_tree_depth: 10,
  shared_key: true, independent_replica: true}
exact: true
fit: {channels: AE, seed: 0}
