"""The fit's template against lisagwresponse and PyTDI, which share no code with jaxgb."""

import numpy as np
import pytest

from tests.support import EXAMPLE
from wdm_gb.data.conditioning import END_TAPER
from wdm_gb.lisa import XYZ_TO_AET, Detector, Template, modulation_bins, named_orbits, template_size
from wdm_gb.lisa.constants import DAY, YEAR
from wdm_gb.lisa.fourier import Band, Taper, Window

lisagwresponse = pytest.importorskip("lisagwresponse")
michelson = pytest.importorskip("pytdi.michelson")


def tdi_at(times, source, orbits, generation, folder):
    """Evaluate PyTDI's combinations with exact nested delays, so that any times will do."""
    orbits.write(str(folder / "orbits.h5"), dt=DAY, size=int(times[-1] / DAY) + 20, t0=-10 * DAY)
    f0, fdot, amplitude, ra, dec, psi, iota, phi0 = source
    angles = {"ra": ra, "dec": dec, "psi": psi, "iota": iota, "phi0": phi0}
    binary = lisagwresponse.GalacticBinary(
        A=amplitude, f=f0, df=fdot, orbits=str(folder / "orbits.h5"), **angles
    )
    xyz = np.zeros((3, times.size))
    for total, channel in zip(xyz, "XYZ", strict=True):
        for measurement, terms in getattr(
            michelson, f"{channel}{int(generation)}_ETA"
        ).components.items():
            for factor, operators in terms:
                delayed = times
                for operator in operators:
                    assert operator.startswith("D_")
                    delayed = delayed - binary.ltt[int(operator[-2:])](delayed)
                total += factor * binary.compute_gw_response(delayed, [int(measurement[-2:])])[:, 0]
    return XYZ_TO_AET @ xyz


@pytest.mark.parametrize(
    ("f0", "fdot", "years", "generation", "orbits"),
    [
        (25e-3, 1e-13, 4, 2, "keplerian"),
        (25e-3, 1e-13, 4, 1.5, "equal"),
        (2e-3, 0, 1, 1.5, "keplerian"),
    ],
)
def test_what_the_template_misses_of_a_source_at_snr_500(
    f0, fdot, years, generation, orbits, tmp_path
):
    size, duration, source = 2**15, years * YEAR, EXAMPLE._replace(f0=f0, fdot=fdot)
    # The band is sampled far below its frequency; keep it clear of its own mirror image.
    first = round(f0 * duration) // size * size + size // 8
    source = source._replace(f0=(first + 0.3) / duration)
    reach = int(modulation_bins(f0, duration)) + 60
    band = Band(range(first - reach, first + int(fdot * duration**2) + reach), duration)
    taper = Taper(size, np.zeros((0, 2), int), 0, round(END_TAPER * size))
    dt = duration / size
    series = tdi_at(dt * np.arange(size), source, named_orbits(orbits), generation, tmp_path)
    data = dt * np.fft.fft(taper.apply(series))[:2, np.array(band.bins) % size]

    detector = Detector(named_orbits(orbits), generation, "AE")
    centre = band.bins[len(band.bins) // 2]
    samples = template_size(len(band.bins), 500)
    template = Template(detector, band, centre, samples, Window.of(taper.values()), periodic=False)
    # No parameter can be biased by more standard deviations than the residual has SNR.
    assert 500 * np.linalg.norm(template(source) - data) / np.linalg.norm(data) < 0.2
