"""Choose one among the copies of the angles that give the same signal."""

import numpy as np

from wdm_gb.lisa import Parameters, circular_mean, wrap
from wdm_gb.model.population import Prior, is_isotropic


def on_one_branch(draws: Parameters, prior: Prior, psi: float) -> Parameters:
    """Wrap the angles, and choose among equivalent (psi, phi0) the copy that holds `psi`.

    Where the copies are cut depends on the draws alone, so ranks stay fair.
    """
    if is_isotropic(prior, "psi"):
        period = np.pi / 2 if "phi0" in prior else np.pi
        centre = psi + wrap(circular_mean(draws.psi, period) - psi, period)
        shift = centre + wrap(draws.psi - centre, period) - draws.psi
        draws = draws._replace(psi=draws.psi + shift, phi0=draws.phi0 + 2 * shift)
    return draws._replace(phi0=wrap(draws.phi0), ra=draws.ra % (2 * np.pi))
