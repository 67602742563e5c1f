"""Mojito as analysts hold it: bricks and processed files, written by the packages themselves."""

import shutil
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from mojito import MojitoL1File, writer
from mojito.sampling import LogUniformFrequencySampling, UniformTimeSampling
from MojitoProcessor import load_file, process_pipeline, read_and_process, write

import wdm_gb
from tests.comparisons import assert_close, close_to
from tests.support import EXAMPLE, wdm_gb_command
from wdm_gb import CatalogEntry, InputError, InputWarning
from wdm_gb.analyses.simulate._signal import signal_in_time
from wdm_gb.data.readers import open_tdi, read_orbits
from wdm_gb.lisa import XYZ_TO_AET, Detector, named_orbits
from wdm_gb.lisa.noise import instrument_psd

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

SIZE, DT, LASER = 2**18, 10.0, 2.816e14
SOURCE = EXAMPLE._replace(f0=12e-3, fdot=1e-14, amplitude=1e-21)
FILTERS = {
    "filter_kwargs": {"highpass_cutoff": 2e-4, "lowpass_cutoff": 0.018, "order": 2},
    "downsample_kwargs": {"target_fs": 0.05},
    "trim_kwargs": {"fraction": 0.02},
}


def write_brick(path, aet, t0=0.0, dt=DT, laser=LASER, orbits="keplerian"):
    series = UniformTimeSampling(t0=t0, dt=dt, size=aet.shape[1])
    slow = UniformTimeSampling(t0=-5e5, dt=1e5, size=40)
    x = named_orbits(orbits).compute_position(slow.t())
    channels = zip(["x2", "y2", "z2", "a2", "e2", "t2"], [*XYZ_TO_AET.T @ aet, *aet], strict=True)
    with MojitoL1File(path, "w") as file:
        writer.write_attrs(file, pipeline_name="test", laser_frequency=laser, lolipops_version="0")
        writer.create_tdis(
            file, series, data=SimpleNamespace(**{k: laser * v for k, v in channels})
        )
        writer.create_ltts(file, series)
        positions = {f"position_{craft + 1}": x[:, craft] for craft in range(3)}
        writer.create_orbits(file, slow, data=SimpleNamespace(**positions))
        frequencies = LogUniformFrequencySampling(fmin=1e-5, fmax=0.05, size=10)
        writer.create_noise_estimates(
            file, UniformTimeSampling(t0=t0, dt=86400.0, size=2), frequencies
        )
    return path


@pytest.fixture(scope="module")
def bricks(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("bricks"), np.random.default_rng(0)
    psd = instrument_psd("scirdv1", 2)(np.fft.rfftfreq(SIZE, DT).clip(1e-5))
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=(3, SIZE))) * np.sqrt(psd / 2 / DT))
    signal = signal_in_time(SOURCE, Detector(named_orbits("keplerian"), 2, "AET"), SIZE, DT)
    return [write_brick(folder / "noise.h5", noise), write_brick(folder / "binaries.h5", signal)]


def fitted(data, out, **options):
    options = {"noise": "scirdv1", "domain": "frequency", "plots": False} | options
    (row,) = wdm_gb.fit(data, out, catalog=[CatalogEntry("a", SOURCE, 0.0)], **options).rows
    return row


def test_bricks_add_as_the_mojito_package_adds_them_in_any_order(bricks, tmp_path):
    flagged = shutil.copy(bricks[1], tmp_path / "flagged.h5")
    with h5py.File(flagged, "r+") as file:
        file["tdis/tdi_flags"][100:200] = 1
    series = open_tdi([bricks[0], flagged])
    with MojitoL1File([bricks[0], flagged]) as file:
        assert_close(series.channel("E"), file.tdis.e2[:] / LASER, atol=1e-33)
    assert series.find_gaps("AE").runs.tolist() == [[100, 200]]
    assert open_tdi([flagged, bricks[0]]).digest == series.digest != open_tdi(bricks).digest


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"t0": 50.0}, "start times disagree: 0.0 s and 50.0 s"),
        ({"dt": 5.0}, "time steps disagree: 10.0 s and 5.0 s"),
        ({"laser": 2.82e14}, r"laser frequencies disagree: 2.816e\+14 Hz and 2.82e\+14 Hz"),
        ({"orbits": "equal"}, r"orbits, for spacecraft \d at \d+ s, disagree: \(.*\) km and \("),
        ({"aet": np.ones((3, 2000))}, "lengths disagree: 262,144 samples and 2,000 samples"),
    ],
)
def test_bricks_that_disagree_are_refused_with_both_values(change, message, bricks, tmp_path):
    other = write_brick(tmp_path / "other.h5", **{"aet": np.ones((3, SIZE))} | change)
    with pytest.raises(InputError, match=message):
        wdm_gb.open_data([bricks[0], other])


def test_one_file_given_twice_is_refused_under_any_name(bricks, tmp_path):
    for twin in (bricks[0], shutil.copy(bricks[0], tmp_path / "copy.h5")):
        done = wdm_gb_command("search", *bricks, twin, "--out", tmp_path / "out", status=2)
        assert "given twice" in done.stderr


def test_a_fit_of_bricks_finds_its_data_again(bricks, tmp_path):
    row = fitted(bricks, tmp_path)
    assert (row["status"], row["flags"]) == ("detected", "")
    assert "no noise" not in row["assumptions"]
    assert wdm_gb.open_result(tmp_path).residual().duration == SIZE * DT


def test_a_brick_without_noise_says_so_and_is_fitted_without_a_flag(bricks, tmp_path):
    with pytest.warns(InputWarning, match="binaries.h5 holds no noise"):
        row = fitted(bricks[1], tmp_path / "stated")
    assert row["flags"] == ""
    assert row["amplitude"] == close_to(SOURCE.amplitude, rel=2e-3)


@pytest.mark.parametrize("window", [None, "tukey", "planck", "hann", "blackmanharris"])
def test_a_processed_file_gives_back_the_data_before_it(window, bricks, tmp_path):
    windowing = window and {"window": window, "alpha": 0.1}
    steps = FILTERS | {"truncate_kwargs": {"days": 7}, "window_kwargs": windowing}
    read_and_process(bricks[1], output_path=tmp_path / "p.h5", segment_ids=[0, 1, 3], **steps)
    raw, series = open_tdi(bricks[1]), open_tdi(tmp_path / "p.h5")
    assert (series.dt, series.size) == (20, 4 * 7 * 4320)
    expected = raw.channel("A")[round(series.t0 / DT) :: 2][: series.size]
    # Only the ends of a stretch are not restored.
    error = np.abs(series.channel("A") - expected).reshape(4, -1)[:, 1000:-1000]
    assert np.isnan(error[2]).all()
    assert error[[0, 1, 3]].max() < 1e-3 * expected.max()
    assert_close(*(read_orbits(x.stated["orbits"], 0, 2e6)[1] for x in (series, raw)))


def test_a_processed_file_is_fitted_with_no_options_and_no_bias(bricks, tmp_path):
    """The filters leave 78% of this amplitude."""
    steps = FILTERS | {"truncate_kwargs": {"days": 14}, "window_kwargs": {"window": "hann"}}
    read_and_process(bricks, output_path=tmp_path / "p.h5", **steps)
    row = fitted(tmp_path / "p.h5", tmp_path / "fit", noise=None)
    assert row["flags"] == ""
    assert row["amplitude"] == close_to(SOURCE.amplitude, rel=3 / row["snr"])
    assert row["snr"] > 50


def test_a_window_that_the_file_does_not_state_is_refused(bricks, tmp_path):
    data = load_file(bricks[0])
    write(tmp_path / "p.h5", process_pipeline(data, window_kwargs={"window": "hann"}), data)
    with pytest.raises(InputError, match="have a window, but pipeline_params"):
        open_tdi(tmp_path / "p.h5")


def test_what_a_filter_has_removed_is_not_analysed(bricks, tmp_path):
    low_pass = {"lowpass_cutoff": 5e-3, "order": 4}
    read_and_process(bricks, output_path=tmp_path / "p.h5", filter_kwargs=low_pass)
    with pytest.raises(InputError, match="filters have removed"):
        wdm_gb.open_data(tmp_path / "p.h5").likelihood(11.9e-3, 12.1e-3)
