# Two years like the mission's, with a Galaxy that the search's prior does not expect.
#   wdm-gb simulate configs/mission.yaml --out mission.h5
seeds: 0

observation: {samples: 4204800, dt: 15, tdi: 2, orbits: keplerian}

noise: {model: sangria}

gaps: {every_days: 14}

galaxy:
  abundance: 0.6
  fmin: 5.0e-4
  mass_scale: 1.6 # heavier binaries, which are louder and drift faster
  bulge_share: 0.5
  disc_height: 0.2 # kpc
  second_derivative: true

artefacts:
  lines: [[7.3e-3, 3.0e-23]] # Hz, and the amplitude in fractional frequency
  glitches_per_year: 500
