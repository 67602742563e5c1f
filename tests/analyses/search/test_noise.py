"""A search with correlated noise, with a noise that it is given, and with channel T."""

import numpy as np
import pytest

import wdm_gb
from tests.analyses.search.test_faults import DURATION, LOUD, NARROW, TIMES, michelsons, searched
from tests.comparisons import assert_close, close_to
from tests.support import config
from wdm_gb import CatalogEntry, InputError
from wdm_gb.analyses.simulate._series import simulate_series
from wdm_gb.lisa.constants import YEAR
from wdm_gb.lisa.noise import instrument_psd

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")


def scaled(factor):
    return lambda f: factor * instrument_psd("sangria", 1.5)(f)


def test_a_search_learns_the_correlation_and_takes_its_own_noise_back(tmp_path):
    xyz = michelsons([LOUD], "noise.instrument_correlation=[[0.3, 0], [0, 0], [0.5, 1]]")
    rows, unexplained = searched(xyz, tmp_path / "first")
    assert ([*rows["flags"]], len(unexplained)) == ([""], 0)
    times = np.linspace(0.02, 0.95, 30) * DURATION
    (aa, ae), (_, ee) = wdm_gb.open_result(tmp_path / "first").noise.covariance(LOUD.f0, times)[
        ..., 0
    ]
    assert_close(ae / np.sqrt(aa * ee), 0.3 + 0.5 * np.cos(4 * np.pi * times / YEAR - 1), atol=0.13)
    again, _ = searched(xyz, tmp_path / "second", noise=tmp_path / "first" / "noise.h5")
    assert again["snr"].item() == close_to(rows["snr"].item(), rel=0.01)
    assert again["flags"].item() == ""


def test_a_given_noise_is_used_and_flagged_with_its_ratio_if_it_does_not_fit(tmp_path):
    xyz = michelsons([LOUD])
    data = {"t": TIMES, **dict(zip("XYZ", xyz, strict=True))}
    (right,) = searched(xyz, tmp_path / "right", noise="sangria")[0].itertuples()
    opened = wdm_gb.open_data(data, tdi=1.5, noise=scaled(4))
    (high,) = wdm_gb.search(opened, tmp_path / "high", plots=False, **NARROW).rows
    (low,) = searched(xyz, tmp_path / "low", noise=scaled(0.2))[0].itertuples()
    assert right.flags == ""
    assert_close([high["snr"], low.snr], [right.snr / 2, right.snr], rtol=0.03)
    assert "noise level: the residual has 0.2" in high["flags"]
    assert float(low.flags.split()[5]) == close_to(5, rel=0.05)
    with pytest.raises(InputError, match=r"other inputs \(noise\)"):
        searched(xyz, tmp_path / "right")

    (own,) = wdm_gb.sample(tmp_path / "right").rows
    with pytest.raises(InputError, match=r"other settings \(noise\)"):
        wdm_gb.sample(tmp_path / "right", noise=scaled(4))
    (wide,) = wdm_gb.sample(tmp_path / "right", noise=scaled(4), replace=True).rows
    assert wide["fdot_error"] / own["fdot_error"] == close_to(2, rel=0.15)
    # The population's sky and drifts hold f0 in, but not the amplitude.
    widths = [row["amplitude_high"] - row["amplitude_low"] for row in (own, wide)]
    assert widths[1] / widths[0] == close_to(2, rel=0.15)
    assert "noise level" in wide["flags"]


def test_t_adds_its_snr_above_15_mhz_unless_it_is_wrong_or_unwanted(tmp_path):
    source, size, dt = LOUD._replace(f0=38e-3, fdot=1e-13, amplitude=4e-22), 2**18, 10.0
    settings = config("galaxy", f"observation={{samples: {size}, dt: {dt}}}")
    a, e, t = simulate_series(settings, 0, [CatalogEntry("a", source, 0.0)], True)[0]
    options = {"tdi": 1.5, "fmin": 37.9e-3, "fmax": 38.1e-3, "plots": False}

    def found(name, t, channels=None):
        data = {"t": dt * np.arange(size), "A": a, "E": e, "T": t}
        chosen = wdm_gb.load_config(None, [f"fit.channels={channels}"]) if channels else None
        report = wdm_gb.search(data, tmp_path / name, config=chosen, **options)
        (row,) = report.rows
        assert row["flags"] == ""
        chosen = chosen or wdm_gb.load_config(None, ["fit.channels=AET"])
        whole = wdm_gb.open_data(data, tdi=1.5, noise="sangria", config=chosen)
        return row["snr"], whole.likelihood(37.9e-3, 38.1e-3).snr(source), report.assumptions

    with_t, without_t, wrong = found("with", t), found("without", t, "AE"), found("wrong", -t)
    assert with_t[1] > 1.02 * without_t[1]
    assert_close(
        [with_t[0], without_t[0], wrong[0]], [with_t[1], without_t[1], without_t[1]], rtol=0.03
    )
    assert with_t[0] / without_t[0] == close_to(with_t[1] / without_t[1], abs=0.01)
    assert any("channel T" in each for each in wrong[2])
    (row,) = wdm_gb.sample(tmp_path / "with").rows
    assert abs(row["amplitude"] - source.amplitude) < row["amplitude_high"] - row["amplitude_low"]
