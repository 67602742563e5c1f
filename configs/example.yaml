# The paper's example source. Keys left out have the paper's values.
seeds: 0

source:
  f0: 1.38599e-3
  fdot: 9.39e-15
  amplitude: 1.297e-22 # SNR 20.7 in physical units; the paper's 5.35e-24 has SNR 0.854
  ra: 4.50
  dec: 0.98
  psi: 2.70
  iota: 0.58
  phi0: 1.74

wdm: {nt: 32}
