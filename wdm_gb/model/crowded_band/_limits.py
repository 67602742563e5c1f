"""The frequencies at which binaries can be sought at all."""

DEFAULT_FMIN, DEFAULT_FMAX = 3e-4, 30e-3
LOWEST, HIGHEST = 1e-4, 40e-3
T_FROM = 15e-3
"""Below this frequency in Hz, T holds too little of a binary's SNR² to be worth its cost."""
