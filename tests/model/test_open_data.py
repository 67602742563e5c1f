"""The public likelihood, against plain NumPy on the whole time series."""

import warnings

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import wdm_gb
from tests.comparisons import assert_close, close_to
from tests.support import SHORT_CHAINS
from wdm_gb import CatalogEntry, InputError, InputWarning, Source, wdm
from wdm_gb.lisa import XYZ_TO_AET
from wdm_gb.lisa.fourier import Taper
from wdm_gb.lisa.noise import instrument_psd
from wdm_gb.model.likelihood._users_domain import UsersDomain

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

SIZE, DT = 2**17, 120.0
DURATION = SIZE * DT
SOURCE = Source(2.0e-3, 3e-15, 4e-22, 4.5, 0.4, 2.7, 0.9, 1.7)
BAND = 1.99e-3, 2.01e-3
DOMAINS = ["wdm", "stft", "frequency", "covariance"]


def simulated(folder, source):
    config = wdm_gb.load_config(None, [f"observation={{samples: {SIZE}, dt: {DT}}}"])
    wdm_gb.simulate(folder / "data.npz", config, catalog=[CatalogEntry("one", source, 0.0)])
    return dict(np.load(folder / "data.npz"))


@pytest.fixture(scope="module")
def arrays(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("data"), SOURCE)


@pytest.fixture(scope="module")
def signal(arrays, tmp_path_factory):
    """The tapered signal in A and E, made in the time domain: the data less the same noise."""
    noise = simulated(tmp_path_factory.mktemp("noise"), SOURCE._replace(amplitude=1e-30))
    return tapered({name: arrays[name] - noise[name] for name in "XYZ"})


def tapered(columns):
    series = (XYZ_TO_AET @ np.stack([columns[name] for name in "XYZ"]))[:2]
    return Taper(SIZE, np.empty((0, 2), int), 0, round(0.005 * SIZE)).apply(series)


@pytest.fixture(scope="module")
def data(arrays):
    return wdm_gb.open_data(arrays, tdi=1.5, orbits="equal", noise="scirdv1")


@pytest.fixture(scope="module")
def likelihood(data):
    return data.likelihood(*BAND)


@pytest.mark.parametrize("domain", DOMAINS)
def test_every_domain_gives_whittles_sums(domain, data, arrays, signal):
    frequencies = np.fft.rfftfreq(SIZE, DT)
    inside = (BAND[0] <= frequencies) & (frequencies <= BAND[1])
    d, h = (DT * np.fft.rfft(x)[:, inside] for x in (tapered(arrays), signal))
    weights = 4 / DURATION / instrument_psd("scirdv1", 1.5)(frequencies[inside])[:2]
    hh, dh = (np.sum(weights * x * h.conj()).real for x in (h, d))
    likelihood = data.likelihood(*BAND, domain=domain)
    # The taper at the ends takes 0.6% of the power, for which each domain allows in its own way.
    assert likelihood.snr(SOURCE) == close_to(np.sqrt(hh), rel=0.005)
    assert likelihood.log_ratio([SOURCE]) == close_to(dh - hh / 2, rel=0.01)
    assert hh > 50**2
    assert likelihood.flags == []


@pytest.mark.parametrize("domain", ["wdm", "stft"])
def test_jit_grad_and_vmap(domain, data):
    likelihood = data.likelihood(*BAND, domain=domain)
    value = likelihood.log_ratio([SOURCE])
    assert jax.jit(lambda: likelihood.log_ratio([SOURCE]))() == close_to(value)
    many = Source(*(jnp.array([x, x]) for x in SOURCE))._replace(phi0=jnp.array([1.7, 0.0]))
    values = jax.jit(jax.vmap(lambda source: likelihood.log_ratio([source])))(many)
    assert_close(values, [value, likelihood.log_ratio(SOURCE._replace(phi0=0))], rtol=1e-9)
    (gradient,) = jax.jit(jax.grad(likelihood.log_ratio))([SOURCE])
    for name, step in steps().items():
        up, down = (likelihood.log_ratio(moved(name, sign * step)) for sign in (1, -1))
        assert getattr(gradient, name) == close_to((up - down) / (2 * step), rel=1e-3)


def steps():
    sizes = [1e-4 / DURATION, 1e-4 / DURATION**2, 1e-26, *[1e-5] * 5]
    return dict(zip(Source._fields, sizes, strict=True))


def moved(name, step):
    return SOURCE._replace(**{name: getattr(SOURCE, name) + step})


def test_the_fisher_matrix_is_that_of_finite_differences(likelihood):
    signal = likelihood.whitened_signal
    design = np.stack(
        [(signal(moved(k, h)) - signal(moved(k, -h))).ravel() / (2 * h) for k, h in steps().items()]
    )
    expected, scale = design @ design.T, np.linalg.norm(design, axis=1)
    fisher = likelihood.fisher(SOURCE)
    assert_close(fisher / np.outer(scale, scale), expected / np.outer(scale, scale), atol=1e-5)
    twice = likelihood.fisher([SOURCE, SOURCE], ["amplitude"])
    assert_close(twice, np.full((2, 2), expected[2, 2]), rtol=1e-6)


def test_the_residual_is_white_once_the_source_is_gone(likelihood):
    residual = likelihood.whitened_residual([SOURCE])
    assert residual.var() == close_to(1, abs=4 * np.sqrt(2 / residual.size))
    assert likelihood.whitened_residual().var() > 2
    assert_close(likelihood.without(SOURCE).whitened_residual(), residual, atol=1e-9)


@pytest.mark.parametrize("window", ["meyer", "gaussian"])
def test_template_pixels_are_columns_of_the_whole_transform(window, arrays, signal):
    config = wdm_gb.load_config(None, ["wdm.nt=64", f"wdm.window={window}"])
    likelihood = wdm_gb.open_data(arrays, config=config).likelihood(*BAND)
    pixels = likelihood.template_pixels(SOURCE)
    layers = np.round(pixels.frequencies * DURATION / 32).astype(int)
    expected = DT * wdm.forward(signal, 64, window=window)[..., layers]
    assert np.sum((pixels.values - expected) ** 2 / pixels.variance) < 0.05**2
    noise = (likelihood.data_pixels().values - expected) / np.sqrt(pixels.variance)
    assert noise.var() == close_to(1, abs=4 * np.sqrt(2 / noise.size))


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.floats(200, 50_000), st.sampled_from([-1, 1]))
def test_a_source_outside_the_band_is_not_aliased_into_it(likelihood, bins, sign):
    far = moved("f0", sign * (bins / 2 + 200) / DURATION)
    assert likelihood.snr(far) < 0.01 * likelihood.snr(SOURCE)
    assert likelihood.snr(moved("f0", sign * 2048 / DURATION)) == 0


@pytest.fixture(scope="module")
def fast(likelihood):
    return likelihood.heterodyned(SOURCE)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.floats(-1, 1), min_size=8, max_size=8))
def test_the_heterodyned_likelihood_is_right_or_says_that_it_is_not(likelihood, fast, shifts):
    scales = [4 / DURATION, 4 / DURATION**2, 2e-22, 0.7, 0.7, 3, 3, 3]
    source = Source(*(np.array(SOURCE) + np.multiply(shifts, scales)))
    if fast.is_valid(source):
        assert fast.log_ratio(source) == close_to(likelihood.log_ratio(source), abs=1e-3)
    else:
        assert fast.log_ratio(source) == -np.inf


def test_the_range_of_validity_and_the_second_derivative(likelihood, fast):
    assert fast.is_valid(moved("f0", 0.99 * fast.half_width))
    assert not fast.is_valid(moved("f0", 1.01 * fast.half_width))
    assert not fast.is_valid(moved("fdot", 1.01 * fast.half_width / DURATION))
    assert not fast.is_valid(moved("ra", np.pi))
    curvature = jax.jit(jax.hessian(lambda a: fast.log_ratio(SOURCE._replace(amplitude=a))))(4e-22)
    assert curvature == close_to(-((likelihood.snr(SOURCE) / 4e-22) ** 2), rel=1e-6)
    assert np.isfinite(jax.jit(jax.grad(fast.log_ratio))(SOURCE)).all()
    far, wide = moved("f0", 99 / DURATION), likelihood.heterodyned(SOURCE, 100 / DURATION)
    assert wide.log_ratio(far) == close_to(likelihood.log_ratio(far), abs=1e-3)


class Whittle:
    def __init__(self, band, noise):
        self.weights = np.sqrt(4 / (band.duration * noise.mean_psd(band.frequencies)))

    def whiten(self, bins):
        white = bins * self.weights
        return jnp.concatenate([white.real, white.imag], axis=-1)


def test_a_users_own_domain(data):
    own, ours = (data.likelihood(*BAND, domain=each) for each in (Whittle, "frequency"))
    expected = ours.log_ratio([SOURCE])
    assert jax.jit(own.log_ratio)([SOURCE]) == close_to(expected)
    assert own.heterodyned(SOURCE).log_ratio(SOURCE) == close_to(expected, abs=1e-3)
    domain = UsersDomain(Whittle, ours._band_data.core, ours._band_data.noise)
    white = ours.whitened_residual()
    assert_close(domain.adjoint(white.reshape(1, -1)), ours._likelihood.domain.adjoint(white))


@pytest.mark.parametrize(
    ("whiten", "cause"),
    [
        (None, "no method whiten"),
        (lambda bins: bins, "real numbers"),
        (lambda bins: bins.real.ravel(), "leading axes"),
        (abs, "linear"),
    ],
)
def test_a_domain_that_is_none_is_refused(whiten, cause, data):
    with pytest.raises(InputError, match=cause):
        data.likelihood(*BAND, lambda *_: type("Own", (), {"whiten": staticmethod(whiten)})())


def test_files_frames_records_and_masks_agree(arrays, tmp_path):
    columns = {name: arrays[name].copy() for name in "tXYZ"}
    masked = {k: np.ma.masked_where(abs(arrays["t"] - 5e6) < 1e5, columns[k]) for k in "XYZ"}
    columns |= {name: values.filled(np.nan) for name, values in masked.items()}
    np.savez(tmp_path / "gap.npz", **columns)
    frame = pd.DataFrame(columns)
    forms = [tmp_path / "gap.npz", frame, frame.to_records(index=False), masked | {"t": frame["t"]}]
    opened = [wdm_gb.open_data(form, tdi=1.5) for form in forms]
    assert_close(opened[-1].gaps, [[4.9e6, 5.1e6]], atol=DT)
    assert len({each.likelihood(*BAND).log_ratio(SOURCE) for each in opened}) == 1


def test_the_epoch_is_told_and_can_be_chosen(arrays, likelihood):
    late = {name: arrays[name][SIZE // 2 :] for name in "tXYZ"}
    with pytest.warns(InputWarning, match="taken to hold at t = 0.0 s"):
        at_zero = wdm_gb.open_data(late, tdi=1.5).likelihood(*BAND)
    at_start = wdm_gb.open_data(late, tdi=1.5, epoch=DURATION / 2).likelihood(*BAND)
    value = at_zero.log_ratio(SOURCE)
    assert np.sqrt(2 * value) == close_to(at_zero.snr(SOURCE), abs=4)
    assert jax.jit(at_zero.log_ratio)(SOURCE) == close_to(value)
    assert at_start.log_ratio(SOURCE.later(DURATION / 2)) == close_to(value)
    assert at_start.log_ratio(CatalogEntry("one", SOURCE, 0.0)) == close_to(value)


def test_a_wrong_noise_model_is_flagged(arrays):
    with pytest.warns(InputWarning, match="noise level"):
        likelihood = wdm_gb.open_data(arrays, noise="sangria").likelihood(*BAND)
    assert "scirdv1" in likelihood.flags[0]


def test_a_fit_of_the_same_arrays_has_this_likelihood(arrays, data, tmp_path):
    config = wdm_gb.load_config(None, ["sampler.warmup=200", "sampler.draws=300"])
    options = {"catalog": [CatalogEntry("one", SOURCE, 0.0)], "config": config, "plots": False}
    (row,) = wdm_gb.fit(data, tmp_path, domain="stft", workers=1, **options).rows
    best = SOURCE._replace(**{k: row[k] for k in ("f0", "fdot", "amplitude", "phi0")})
    assert row["snr"] == close_to(data.likelihood(*BAND, "stft").snr(best), rel=2e-3)
    assert wdm_gb.fit(arrays, tmp_path, domain="stft", **options).rows[0]["f0"] == row["f0"]
    with pytest.raises(InputError, match=r"\(data\)"):
        wdm_gb.fit(arrays | {"X": 1.001 * arrays["X"]}, tmp_path, domain="stft", **options)


def test_a_fit_in_a_users_own_domain_agrees_with_ours(data, tmp_path):
    config = wdm_gb.load_config(None, SHORT_CHAINS)
    options = {"catalog": [CatalogEntry("one", SOURCE, 0.0)], "config": config}
    wdm_gb.fit(data, tmp_path, domain="frequency", plots=False, **options)
    ours, own = wdm_gb.fit(data, tmp_path, domain=Whittle, **options).rows
    assert (own["domain"], own["flags"]) == ("own-whittle", "")
    assert own["log_bayes_factor"] == close_to(ours["log_bayes_factor"])
    assert own["f0"] == close_to(ours["f0"], abs=0.1 * (ours["f0_high"] - ours["f0_low"]))
    assert (tmp_path / "one/corner.png").exists()


def test_a_fit_of_a_long_list_says_at_once_how_to_choose_fewer(data, tmp_path):
    catalog = [CatalogEntry(str(number), SOURCE, 0.0) for number in range(300)]
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "all 300")
        with pytest.raises(wdm_gb.InputWarning, match="--min-snr"):
            wdm_gb.fit(data, tmp_path / "fit", catalog=catalog)
    assert not (tmp_path / "fit").exists()


def test_a_search_of_opened_arrays_finds_the_source(arrays, tmp_path):
    data = wdm_gb.open_data({name: arrays[name] for name in "tXYZ"}, tdi=1.5)
    (row,) = wdm_gb.search(data, tmp_path, fmin=BAND[0], fmax=BAND[1], plots=False).rows
    found = wdm_gb.read_catalog(tmp_path / "sources.csv")
    likelihood = data.likelihood(*BAND)
    assert likelihood.snr(found) == close_to(row["snr"], rel=0.05)
    # The search's best fit leans towards an inspiral's drift, so it need not beat the truth.
    assert likelihood.log_ratio(found) == close_to(likelihood.log_ratio(SOURCE), abs=15)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda data, _: data.likelihood(2, 3), "Nyquist"),
        (lambda data, _: data.likelihood(2e-3, 1e-3), "fmin < fmax"),
        (lambda data, _: data.likelihood("1 mHz", 2e-3), "fmin < fmax"),
        (lambda data, _: data.likelihood(2e-3, 2.0001e-3), "at least 8"),
        (lambda data, _: data.likelihood(1e-3, 2e-3, "covariance"), "4096"),
        (lambda data, _: data.likelihood(*BAND, "wavelet"), "stft"),
        (lambda _, like: like.snr(SOURCE._replace(psi=np.nan)), "Source.psi"),
        (lambda _, like: like.snr(SOURCE._replace(f0=np.float32(2e-3))), "float32"),
        (lambda _, like: like.log_ratio([SOURCE._replace(ra=np.zeros(3))]), "vmap"),
        (lambda _, like: like.log_ratio([tuple(SOURCE)]), "wdm_gb.Source"),
        (lambda _, like: like.fisher(SOURCE, ["mass"]), "mass"),
        (lambda _, like: like.heterodyned(SOURCE, 1e-3), "half_width"),
        (lambda _, like: like.heterodyned(SOURCE._replace(f0=3e-3)), "references"),
        (lambda *_: wdm_gb.open_data(np.zeros((2000, 4)), tdi=2), "no names"),
        (lambda *_: wdm_gb.open_data([1, 2], tdi=2), "arrays by name"),
        (lambda *_: wdm_gb.open_data({"t": np.arange(2e3), "A": np.ones(9)}, tdi=2), "2000 real"),
    ],
)
def test_bad_arguments_are_refused_with_their_cause(call, cause, data, likelihood):
    with pytest.raises(InputError, match=cause):
        call(data, likelihood)
