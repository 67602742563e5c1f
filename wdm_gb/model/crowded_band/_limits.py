"""The frequencies at which binaries can be sought at all."""

DEFAULT_FMIN, DEFAULT_FMAX = 3e-4, 30e-3
LOWEST, HIGHEST = 1e-4, 40e-3
