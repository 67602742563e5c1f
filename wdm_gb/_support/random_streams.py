"""Separate random streams from one seed, so that no setting disturbs another's draws."""

import zlib

import numpy as np


def stream(seed: int, purpose: str) -> np.random.Generator:
    """Return the generator that `seed` gives to a named purpose."""
    return np.random.default_rng([seed, zlib.crc32(purpose.encode())])
