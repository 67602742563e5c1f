"""One seed of the paper's study by the plain recipe: jaxgb, wdm-transform and NumPyro's MCMC.

    python benchmarks/plain_recipe.py SEED spectrum|band OUTPUT.json

The template is embedded in the whole spectrum, or only in the source's band. Nothing
of wdm_gb is used but the noise curve.
"""

import json
import sys
import time
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from jaxgb.jaxgb import JaxGB
from lisaorbits import EqualArmlengthOrbits
from measure import seconds_per_gradient
from numpyro import distributions
from numpyro.diagnostics import effective_sample_size
from numpyro.infer import MCMC, NUTS, init_to_value
from wdm_transform.transforms import from_freq_to_wdm_band

from wdm_gb.lisa.noise import instrument_psd

jax.config.update("jax_enable_x64", True)
N, DT, NT = 131_072, 1 / 6e-3, 32
T, PSD = N * DT, instrument_psd("scirdv1", 1.5)


def residual_functions(seed, embedding):
    """Return each domain's whitened residual as a function of standardised parameters."""
    rng, waveform = np.random.default_rng(seed), JaxGB(EqualArmlengthOrbits(), t_obs=T, n=128)
    f0, fdot = 1.38591e-3 + rng.uniform(-8, 8) / T, rng.choice([-1, 1]) * rng.uniform(1, 5) / T**2
    ra, psi, phi0 = rng.uniform(0, [2 * np.pi, np.pi, 2 * np.pi])
    angles = [ra, np.arcsin(rng.uniform(-1, 1)), psi, np.arccos(rng.uniform(-1, 1))]
    first_layer = round(f0 * T / (NT // 2)) - 6
    band = np.arange((first_layer - 1) * NT // 2, (first_layer + 13) * NT // 2)
    start, size = (0, N // 2 + 1) if embedding == "spectrum" else (band[0], band.size)
    sigma = np.sqrt(T * PSD(band / T) / 4)
    pixel_sigma = np.sqrt(T * PSD((first_layer + np.arange(13)) * NT / (2 * T)) / 2)[:, None]

    def signal(z, scale):
        frequency, amplitude = f0 + 0.32 / T * z[0], scale * jnp.hypot(z[2], z[3])
        parameters = [
            frequency,
            fdot + 10 / T**2 * z[1],
            amplitude,
            *angles,
            jnp.arctan2(z[3], z[2]),
        ]
        channels = jnp.stack(waveform.get_tdi(jnp.array(parameters), 1.5, "AET"))
        place = waveform.get_kmin(frequency) - start + jnp.arange(128)
        return jnp.zeros((3, size), complex).at[:, place].set(channels)

    truth = jnp.array([0, 0, np.cos(phi0) / 3, np.sin(phi0) / 3])
    scale = rng.uniform(20, 45) / np.linalg.norm(signal(truth, 1.0)[:, band - start] / sigma)
    noise = sigma * (rng.standard_normal(sigma.shape) + 1j * rng.standard_normal(sigma.shape))
    data = signal(truth, scale).at[:, band - start].add(noise)

    def frequency_domain(z):
        whitened = (data - signal(z, scale))[:, band - start] / sigma
        return jnp.concatenate([whitened.real, whitened.imag]).ravel()

    def pixels(channel):
        grid = {"df": 1 / T, "nfreqs_fourier": N // 2 + 1, "nfreqs_wdm": N // NT, "ntimes_wdm": NT}
        return from_freq_to_wdm_band(
            channel, kmin=int(band[0]), mmin=first_layer, nf_sub_wdm=13, backend="jax", **grid
        )

    def wdm_domain(z):
        residual = (data - signal(z, scale))[:, band - start]
        return (jnp.stack([pixels(channel) for channel in residual]) / pixel_sigma).ravel()

    return truth, {"frequency": frequency_domain, "wdm": wdm_domain}


def sample(residual, truth, seed):
    def model():
        z = numpyro.sample("z", distributions.Normal().expand([4]))
        numpyro.factor("likelihood", -jnp.sum(residual(z) ** 2) / 2)

    jacobian = jax.jit(jax.jacfwd(residual))(truth)
    kernel = NUTS(
        model,
        inverse_mass_matrix=jnp.linalg.inv(jacobian.T @ jacobian + jnp.eye(4)),
        dense_mass=True,
        adapt_mass_matrix=False,
        target_accept_prob=0.9,
        init_strategy=init_to_value(values={"z": truth}),
    )
    mcmc = MCMC(
        kernel,
        num_warmup=1000,
        num_samples=1500,
        num_chains=2,
        chain_method="sequential",
        progress_bar=False,
    )
    mcmc.run(jax.random.key(seed))
    return np.asarray(mcmc.get_samples(group_by_chain=True)["z"])


def main():
    seed, report = int(sys.argv[1]), {"timing_seconds": 0.0}
    truth, residuals = residual_functions(seed, sys.argv[2])
    for domain, residual in residuals.items():
        report[f"{domain}_ess"] = float(effective_sample_size(sample(residual, truth, seed)).min())
        start = time.perf_counter()
        report[f"{domain}_gradient"] = seconds_per_gradient(
            lambda z, r=residual: jnp.sum(r(z) ** 2), truth
        )
        report["timing_seconds"] += time.perf_counter() - start
    Path(sys.argv[3]).write_text(json.dumps(report))


if __name__ == "__main__":
    main()
