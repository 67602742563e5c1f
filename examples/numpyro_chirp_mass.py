"""Infer a binary's chirp mass and distance with a NumPyro model of your own.

wdm-gb simulate examples/year.yaml --catalog examples/binary.csv --out chirper.h5
python examples/numpyro_chirp_mass.py chirper.h5
"""

import sys

import jax
import numpy as np
import numpyro
from numpyro.distributions import Normal, Uniform
from numpyro.infer import MCMC, NUTS, init_to_value
from scipy.constants import c, parsec

import wdm_gb

SOLAR_MASS = 4.925490947e-6
"""G M/c³ of the Sun, in seconds."""


def inspiral(f0, chirp_mass, distance):
    """Return fdot and the amplitude, for a mass in solar masses and a distance in kiloparsecs."""
    mass = (SOLAR_MASS * chirp_mass) ** (5 / 3)
    fdot = 96 / 5 * np.pi ** (8 / 3) * mass * f0 ** (11 / 3)
    return fdot, 2 * mass * (np.pi * f0) ** (2 / 3) * c / (1000 * parsec * distance)


def main(path):
    listed = wdm_gb.read_catalog(path)[0].source
    data = wdm_gb.open_data(path)
    likelihood = data.likelihood(listed.f0 - 5e-6, listed.f0 + 5e-6).heterodyned(listed)

    def model():
        # The position and orientation are taken as known, as a telescope might have given them.
        f0 = listed.f0 + numpyro.sample("f0_offset_in_bins", Normal(0, 1)) / data.duration
        chirp_mass = numpyro.sample("chirp_mass", Uniform(0.3, 0.7))
        distance = numpyro.sample("distance", Uniform(1, 20))
        phi0 = numpyro.sample("phi0", Uniform(listed.phi0 - np.pi, listed.phi0 + np.pi))
        fdot, amplitude = inspiral(f0, chirp_mass, distance)
        source = listed._replace(f0=f0, fdot=fdot, amplitude=amplitude, phi0=phi0)
        numpyro.factor("data", likelihood.log_ratio([source]))

    # The likelihood has side lobes a bin apart, so the chain starts on the listed peak.
    mass = (listed.fdot / inspiral(listed.f0, 1, 1)[0]) ** (3 / 5)
    start = {"f0_offset_in_bins": 0.0, "chirp_mass": mass, "distance": 10.0, "phi0": listed.phi0}
    kernel = NUTS(model, step_size=0.01, dense_mass=True, init_strategy=init_to_value(values=start))
    mcmc = MCMC(kernel, num_warmup=500, num_samples=2000, progress_bar=False)
    mcmc.run(jax.random.key(0))
    mcmc.print_summary()
    return mcmc.get_samples()


if __name__ == "__main__":
    main(sys.argv[1])
