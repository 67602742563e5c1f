"""Sample a binary with bilby, by its priors and its emcee sampler.

pip install bilby
wdm-gb simulate examples/year.yaml --catalog examples/binary.csv --out chirper.h5
python examples/bilby_sampler.py chirper.h5
"""

import sys
import tempfile

import bilby
import jax
import numpy as np

import wdm_gb

FREE = ["f0", "fdot", "amplitude", "phi0"]
WALKERS = 24


class GalacticBinary(bilby.Likelihood):
    """Each parameter is an offset from the listed value, in units of its Fisher error.

    emcee cannot handle numbers as unlike as a frequency of 8e-3 and a drift of 4e-15.
    """

    def __init__(self, likelihood, listed):
        super().__init__()
        fisher = np.asarray(likelihood.fisher(listed, FREE))
        scale = np.sqrt(fisher.diagonal())
        self.errors = np.sqrt(np.linalg.inv(fisher / np.outer(scale, scale)).diagonal()) / scale
        self.centre = np.array([getattr(listed, name) for name in FREE])
        fast = likelihood.heterodyned(listed)
        self.log_ratio = jax.jit(lambda x: fast.log_ratio([listed._replace(**self.physical(x))]))

    def physical(self, offsets):
        return dict(zip(FREE, (self.centre + self.errors * offsets).T, strict=True))

    def log_likelihood(self, parameters):
        return float(self.log_ratio(np.array([parameters[name] for name in FREE])))


def main(path):
    listed = wdm_gb.read_catalog(path)[0].source
    band = wdm_gb.open_data(path).likelihood(listed.f0 - 5e-6, listed.f0 + 5e-6)
    likelihood = GalacticBinary(band, listed)
    bilby.core.utils.random.seed(0)
    np.random.seed(0)  # noqa: NPY002 (emcee draws from NumPy's global generator)
    with tempfile.TemporaryDirectory() as folder:
        result = bilby.run_sampler(
            likelihood,
            {name: bilby.prior.Uniform(-30, 30) for name in FREE},
            sampler="emcee",
            nwalkers=WALKERS,
            iterations=1400,
            nburn=200,
            pos0=np.random.default_rng(0).normal(0, 0.1, (WALKERS, len(FREE))),
            outdir=folder,
            save=False,
        )
    draws = likelihood.physical(result.posterior[FREE].to_numpy())
    for name, values in draws.items():
        print(f"{name:>9} = {np.median(values):.9g} ± {values.std():.2g}")
    return draws


if __name__ == "__main__":
    main(sys.argv[1])
