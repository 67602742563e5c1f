# The calibration study with a PSD that is wrong on purpose: it must fail.
seeds: 0-999

noise:
  assumed_scale: 1.5 # the likelihood believes in 1.5 times the true noise power

source:
  draw: prior
  f0: 1.38591e-3 # the centres of the priors
  fdot: 0

prior:
  f0: {width: 2}
  fdot: {width: 5}
  amplitude: {scale: 1.5e-22} # a typical SNR of 17, and many sources lost in the noise

domains: [wdm]
wdm: {nt: 32}
