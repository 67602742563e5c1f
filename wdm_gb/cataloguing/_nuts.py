"""NUTS for one of a search's sources, by the same code as `fit`: jaxgb, and WDM pixels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wdm_gb.config import Config, Wdm
from wdm_gb.likelihood import BandData, BandNoise, Likelihood, choose_tiling, template_modes
from wdm_gb.lisa import (
    FREQUENCY,
    Band,
    Detector,
    NoiseComponent,
    Source,
    Template,
    Window,
    from_rows,
    half_widths,
    template_size,
)
from wdm_gb.results import Result
from wdm_gb.sampling import (
    MOST_CANDIDATES,
    Prior,
    as_result,
    physical_draws,
    sample_posterior,
    sampler_key,
    sampler_settings,
    scan,
)
from wdm_gb.searching import BandModel

_MARGIN = 40
"""Bins beyond the neighbours, for the prior and the taper's side lobes."""


def _band_noise(band: BandModel, window: Window) -> BandNoise:
    def psd(frequencies: np.ndarray) -> np.ndarray:
        return np.tile(band.noise.at_bin(frequencies * band.duration), (2, 1))

    component = NoiseComponent(psd, lambda times: band.noise.at_times(times / band.duration))
    return BandNoise([component], np.arange(2), band.duration, window)


def nuts_likelihood(
    band: BandModel,
    window: Window,
    detector: Detector,
    t0: float,
    row: np.ndarray,
    neighbours: np.ndarray,
    domain: str,
) -> Likelihood:
    """Return the likelihood of the band's residual with this source put back."""
    rows, duration, centre = np.vstack([row, neighbours]), band.duration, round(row[FREQUENCY])
    half = int(np.max(np.abs(rows[:, FREQUENCY] - centre) + half_widths(rows, duration))) + _MARGIN
    core, noise = Band(range(centre - half, centre + half), duration, t0), _band_noise(band, window)
    tiling = choose_tiling(noise, core, 2 * band.bins.stop, Wdm())
    covered = replace(core, bins=tiling.covering(core.bins))
    size = template_size(2 * half, band.snr(row[None])[0])
    template = Template(detector, covered, centre, size, window, periodic=False)
    source, *others = (Source(*each) for each in np.transpose(from_rows(rows, duration)))

    places = np.asarray(covered.bins) - band.bins.start
    held = (places >= 0) & (places < len(band.bins))
    data = template(source) + held * band.residual_spectrum[:, places * held]
    modes = np.concatenate([template_modes(template, each) for each in others]) if others else None
    return BandData(data, template, core, noise, tiling, modes).likelihood(domain)


def nuts_posterior(
    likelihood: Likelihood, starts: Sequence[Source], prior: Prior, config: Config, name: str
) -> Result:
    """Sample from the peaks that the climbs from `starts` reach."""
    found = scan(likelihood, starts[0], prior)
    found = found._replace(candidates=[*starts, *found.candidates][:MOST_CANDIDATES])
    key = sampler_key(config.sampler, config.fit.seed, "", name)
    posterior = sample_posterior(
        likelihood, [found], [prior], sampler_settings(config.sampler), key
    )
    draws = physical_draws(posterior.sources[0], prior, starts[0].psi)
    return as_result(posterior, draws, prior, None, config, source=name)
