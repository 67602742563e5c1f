"""Choose the noise model of a user's data: a named one, a table, or what the file states."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.config import Config, NoiseSettings, parse_config
from wdm_gb.data.readers import TdiSeries, read_mojito_noise, read_psd
from wdm_gb.lisa.noise import INSTRUMENTS, Instrument, NoiseComponent, instrument_psd, tabulated_psd
from wdm_gb.model.noise._estimate import EvolutionarySpectrum
from wdm_gb.model.noise._from_settings import as_assumed, check_noise, noise_components

_STATED = "stated"


@dataclass(frozen=True)
class NoiseChoice:
    """`name` is as results record it. With "fit", the model is only where the estimate starts."""

    name: str
    section: NoiseSettings
    components: list[NoiseComponent]
    covered: tuple[float, float]
    """The frequencies in Hz at which the model is known."""
    file: Path | None = None
    evolving: EvolutionarySpectrum | None = None
    """The file's own S(t, f), which takes the place of the first component."""

    def near(self, frequency: float) -> list[NoiseComponent]:
        """Return the noise that a likelihood at this frequency believes in."""
        components = list(self.components)
        if self.evolving is not None:
            components[0] = self.evolving.near(frequency, np.arange(3))
        return as_assumed(components, self.section)


def named_or_file(option: str, choice: str | Path, names: tuple[str, ...]) -> str | Path:
    """Return one of `names`, whatever its letter case, or else the path of a file."""
    if isinstance(choice, str) and choice.lower() in names:
        return choice.lower()
    if not Path(choice).exists():
        raise InputError(f"{option}: expected {', '.join(names)} or a file, got {str(choice)!r}")
    return Path(choice)


def _mojito_spectrum(series: TdiSeries) -> EvolutionarySpectrum:
    """Put the file's estimates on even times across the data, so that their mean is the data's."""
    times, frequencies, psd = read_mojito_noise(series.path)
    even = np.linspace(0, series.size * series.dt, int(np.clip(2 * times.size, 2, 512)))
    shares = np.array([np.interp(even, times - series.t0, row) for row in np.eye(times.size)])
    return EvolutionarySpectrum(even, frequencies, series.scale**2 * shares.T @ psd)


def choose_noise(
    series: TdiSeries,
    config: Config,
    given: str | Path | None,
    generation: float,
    duration: float,
    assume: Callable[[str], None],
) -> NoiseChoice:
    """Take the option, else the config's model, else what the file states, else SciRDv1."""
    section, stated = config.noise, series.stated
    if given is None and "noise" not in config.model_fields_set and stated.get("config"):
        section = parse_config(str(stated["config"])).noise
    elif given is None and "model" not in section.model_fields_set:
        if stated.get("instrument") or stated.get("noise_estimates"):
            given = _STATED
        elif "noise" not in config.model_fields_set:
            assume("no noise model was given; assuming --noise scirdv1")
    name = named_or_file("--noise", given or section.model, (*INSTRUMENTS, "fit", _STATED))
    if name in INSTRUMENTS:
        section = section.model_copy(update={"model": name})
    check_noise(section)
    components = noise_components(section, duration, generation)
    choice = NoiseChoice(str(name), section, components, (0.0, 0.5 / series.dt))

    if isinstance(name, Path):
        frequencies, spectra = read_psd(name, config.fit.channels)
        components[0] = components[0]._replace(psd=tabulated_psd(frequencies, spectra))
        return replace(choice, name="file", file=name, covered=(frequencies[0], frequencies[-1]))
    if name == _STATED and isinstance(instrument := stated.get("instrument"), Instrument):
        components[0] = components[0]._replace(psd=instrument_psd(instrument, generation))
    elif name == _STATED:
        if not stated.get("noise_estimates"):
            raise InputError(f"--noise stated: {series.path} does not state its noise")
        evolving = _mojito_spectrum(series)
        covered = evolving.frequencies[0], evolving.frequencies[-1]
        return replace(choice, evolving=evolving, covered=covered)
    return choice
