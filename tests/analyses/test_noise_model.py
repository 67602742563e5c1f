"""`wdm-gb noise` on simulated noise, whose levels and background are known."""

import arviz
import jax
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import wdm_gb
from tests.comparisons import close_to
from tests.support import wdm_gb_command
from wdm_gb import InputError
from wdm_gb.analyses.noise import _inference, _posterior
from wdm_gb.analyses.noise._background import likelihood_of_omega, log_bayes_factor
from wdm_gb.analyses.simulate._noise import draw_noise

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

SIZE, DT = 2**17, 30.0
# Unlike the other tests' chains, these run for longer than optimising their code takes.
OPTIMISED_CHAIN = jax.jit(
    _inference._chain.__wrapped__, compiler_options={"xla_backend_optimization_level": 2}
)


@pytest.fixture(autouse=True)
def short_chains(monkeypatch):
    monkeypatch.setattr(_inference, "WARMUP", 100)
    monkeypatch.setattr(_inference, "DRAWS", 200)
    monkeypatch.setattr(_inference, "_chain", OPTIMISED_CHAIN)


def simulated(*overrides):
    settings = [f"observation={{samples: {SIZE}, dt: {DT}}}", "noise.foreground=true", *overrides]
    series = np.fft.irfft(draw_noise(wdm_gb.load_config(None, settings), 0)) / DT
    return {"t": DT * np.arange(SIZE), **dict(zip("AET", series, strict=True))}


def holds(row, truth):
    """Within twice the 90% interval, which is 3.3σ."""
    return abs(row["median"] - truth) < row["high"] - row["low"]


def test_the_levels_are_measured_and_a_background_is_found_only_if_it_is_there(tmp_path):
    plain = simulated()
    plain["A"] = plain["A"] + 3e-21 * np.sin(2 * np.pi * 5e-3 * plain["t"])
    np.savez(tmp_path / "plain.npz", **plain)
    done = wdm_gb_command("noise", "plain.npz", "--tdi", 1.5, cwd=tmp_path)
    assert "No background is found" in done.stdout
    table = pd.read_csv(tmp_path / "plain_noise/noise_model.csv", index_col="name")
    assert holds(table.loc["readout"], 15e-12)
    assert holds(table.loc["acceleration"], 3e-15)
    assert table.loc["readout", "high"] < 1.03 * table.loc["readout", "low"]
    saved = arviz.from_netcdf(tmp_path / "plain_noise/noise.nc")
    assert float(saved.posterior["readout"].median()) == close_to(table.loc["readout", "median"])
    assert (tmp_path / "plain_noise/noise_model.png").is_file()

    omega = 3 * saved.attrs["background_limit"]
    report = wdm_gb.noise(
        simulated(f"noise.background={omega:.3e}"), tmp_path, tdi=1.5, plots=False
    )
    assert (report.background["detected"], report.flags) == (True, [])
    assert holds(report.table.loc["background"], omega)
    about = report.background
    assert about["log_bayes_factor_with_free_shapes"] < about["log_bayes_factor"]
    assert about["limit_with_free_shapes"] >= about["limit"]
    assert wdm_gb.open_data(plain, tdi=1.5, noise=report).likelihood(8e-3, 8.1e-3).flags == []


def test_a_spectrum_that_the_model_lacks_is_flagged_and_is_no_background(tmp_path):
    data, f = simulated(), np.fft.rfftfreq(SIZE, DT)
    bump = 1 + 0.25 * np.exp(-(((f - 10e-3) / 1e-3) ** 2))
    data |= {name: np.fft.irfft(np.fft.rfft(data[name]) * bump) for name in "AE"}
    report = wdm_gb.noise(data, tmp_path, tdi=1.5, plots=False)
    assert report.flags[0].startswith("poor fit")
    assert not report.background["detected"]


def test_chains_that_disagree_run_again_for_longer(tmp_path, monkeypatch):
    thinnings = []

    def stuck_at_first(model, peak, covariance, seed, thinning):
        thinnings.append(thinning)
        draws = np.random.default_rng(seed).multivariate_normal(peak, covariance, (2, 100))
        draws[0, :, 0] += thinning == 1
        return draws, {"diverging": np.zeros((2, 100), bool)}

    monkeypatch.setattr(_posterior, "draw", stuck_at_first)
    report = wdm_gb.noise(simulated(), tmp_path, tdi=1.5, plots=False)
    assert thinnings == [1, 5]
    assert not any(flag.startswith("not converged") for flag in report.flags)


@pytest.mark.parametrize("sigmas", [-1.0, 2.0, 6.0])
def test_the_bayes_factor_is_the_likelihoods_mean_over_the_prior(sigmas):
    mean, width = sigmas * 1e-12, 1e-12
    draws = stats.truncnorm.rvs(-sigmas, np.inf, mean, width, 20_000, random_state=0)

    def ratio(log_omega):
        return np.exp((mean**2 - (np.exp(log_omega) - mean) ** 2) / (2 * width**2))

    area, _ = integrate.quad(ratio, np.log(1e-15), np.log(2e-11), points=[np.log(6e-12)])
    expected = area / np.log(1e9)
    assert log_bayes_factor(mean, width) == close_to(np.log(expected), abs=0.01)
    assert log_bayes_factor(*likelihood_of_omega(draws)) == close_to(
        np.log(expected), abs=0.1, rel=0.04
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"slope": "steep"}, "--slope"),
        ({"fmax": 0.02}, "must rise and lie within"),
        ({"fmin": 1e-3, "fmax": 1.01e-3}, "at least 10 layers"),
    ],
)
def test_what_cannot_be_measured_is_refused(options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        wdm_gb.noise(simulated(), tmp_path, tdi=1.5, **options)
