"""Source parameters, orbits, waveforms, noise and its simulation. Private."""
