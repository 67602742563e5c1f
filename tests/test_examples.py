"""Other people's samplers, on the public likelihood, reach the posterior of `wdm_gb.fit`."""

import runpy

import numpy as np
import pytest

import wdm_gb
from tests.support import ROOT

pytestmark = [
    pytest.mark.manual,
    pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning", "ignore::DeprecationWarning:emcee"),
]

EXAMPLES = ROOT / "examples"


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    wdm_gb.simulate(folder / "data.h5", EXAMPLES / "year.yaml", catalog=EXAMPLES / "binary.csv")
    (row,) = wdm_gb.fit(folder / "data.h5", folder / "fit", domain="wdm", plots=False).rows
    return folder / "data.h5", row


@pytest.mark.parametrize(
    ("script", "names"),
    [
        ("numpyro_chirp_mass.py", ["chirp_mass", "distance", "phi0"]),
        ("bilby_sampler.py", ["f0", "fdot", "amplitude", "phi0"]),
    ],
)
def test_an_example_has_the_quantiles_of_our_fit(script, names, fitted):
    path, row = fitted
    draws = runpy.run_path(str(EXAMPLES / script))["main"](path)
    for name in names:
        ours = np.array([row[f"{name}_low"], row[name], row[f"{name}_high"]])
        theirs = np.quantile(draws[name], [0.05, 0.5, 0.95])
        # A tail quantile of 700 independent draws has an error of 0.08 standard deviations.
        assert np.abs(theirs - ours).max() < 0.35 * np.std(draws[name]), name
