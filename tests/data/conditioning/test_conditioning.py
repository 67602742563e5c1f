"""From a file to its spectrum: what the file states, trends, glitches, and wrong units."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given, strategies as st

from tests.comparisons import assert_close, close_to
from tests.data.readers.test_tdi_files import LASER, write_ldc, write_mojito
from wdm_gb import InputError, load_config
from wdm_gb.analyses.simulate._series import simulate_series
from wdm_gb.data.conditioning import ConditionedData, DataOptions, describe_dataset
from wdm_gb.data.readers._array_table import array_table
from wdm_gb.data.readers._tdi_layouts import _in_memory
from wdm_gb.lisa import XYZ_TO_AET, arm_phase
from wdm_gb.lisa.constants import DAY, YEAR
from wdm_gb.lisa.fourier import merged_runs, runs_of
from wdm_gb.lisa.noise import instrument_psd
from wdm_gb.model.narrow_band import Setup

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

SIZE, DT = 2**16, 60.0
TIMES, F = DT * np.arange(SIZE), np.fft.rfftfreq(SIZE, DT)


def noise(*overrides, seed=0):
    settings = load_config(
        None, [f"observation={{samples: {SIZE}, dt: {DT}}}", "gaps.every_days=9", *overrides]
    )
    return simulate_series(settings, seed, [], noise=True)[0]


def conditioned(aet, tdi=1.5):
    columns = {"t": TIMES, "A": aet[0], "E": aet[1]}
    series = _in_memory(Path("data"), "test", array_table("data", columns), {})
    return ConditionedData(describe_dataset(series, tdi=tdi), 1.0).with_glitches_cut()


def set_up(path, **options):
    return Setup.of(DataOptions.of(path, None, None, **options))


@pytest.mark.parametrize("frequency", [1e-4, 3e-4, 3e-3])
def test_offsets_drifts_and_jumps_in_gaps_leave_the_band_alone(frequency):
    clean, years = noise(), TIMES / YEAR
    jumps = np.cumsum(np.isnan(clean[0])) * 1e-18
    spoiled = clean + 1e-15 * (1 + years - years**2) + 1e-17 * np.sin(2 * np.pi * years) + jumps
    bins = round(frequency * SIZE * DT) + np.arange(50)
    expected, got = (
        data.spectrum(data.rise_for(frequency), bins).values
        for data in map(conditioned, (clean, spoiled))
    )
    assert_close(got, expected, atol=1e-2 * np.abs(expected).mean())


@given(st.lists(st.tuples(st.integers(0, 60), st.integers(1, 9)), max_size=9))
def test_merged_runs_cover_the_same_samples(pairs):
    runs, mask = np.cumsum(np.reshape(pairs, (-1, 2)).astype(int), axis=1), np.zeros(70, bool)
    for start, stop in runs:
        mask[start:stop] = True
    assert merged_runs(runs).tolist() == runs_of(mask).tolist()


@pytest.mark.parametrize("tdi", [1.5, 2])
def test_glitches_of_any_loudness_are_found_and_cut(tdi):
    clean, times = noise(f"observation.tdi={tdi}"), [5e5, 1.5e6, 1.53e6, 3e6]
    spoiled, psd = clean.copy(), instrument_psd("scirdv1", tdi)(F[1:])[0]
    for time, snr, width in zip(times, [20, 1e5, 50, 300], [100, 200, 30, 1000], strict=True):
        pulse = np.gradient(np.exp(-0.5 * ((TIMES - time) / width) ** 2))
        spoiled[0] += (
            pulse * snr / np.sqrt(4 * DT / SIZE * np.sum(np.abs(np.fft.rfft(pulse)[1:]) ** 2 / psd))
        )
    data = conditioned(spoiled, tdi)
    assert_close([glitch.time for glitch in data.glitches], times, atol=2000)
    assert sum(glitch.stop - glitch.start for glitch in data.glitches) < DAY
    bins = np.arange(2000, 30_000)
    values = data.spectrum(data.rise_for(5e-4), bins).values[0]
    assert np.mean(2 / (SIZE * DT) * np.abs(values) ** 2 / psd[bins - 1]) == close_to(
        0.92, abs=0.05
    )
    assert "4 glitches" in data.assumptions[-1]


@pytest.mark.parametrize("seed", range(3))
def test_loud_binaries_and_steps_in_the_noise_are_no_glitches(seed):
    stepped = noise("noise.instrument_modulation={days: [20, 20.2], power: [1, 10]}", seed=seed)
    data = conditioned(stepped + 3e-20 * np.sin(2 * np.pi * 3e-3 * TIMES))
    assert (data.glitches, data.flags) == ([], [])


@pytest.mark.parametrize(
    ("true", "assumed", "gain", "named"),
    [
        (2, 1.5, 1, "TDI 2 in fractional frequency, not"),
        (1.5, 2, 1, "--tdi 1.5"),
        (1.5, 1.5, 1 / (2 * arm_phase(F + 1e-5)), "TDI 1.5 in strain"),
        (2, 2, LASER, "--laser-frequency"),
    ],
)
def test_a_wrong_generation_or_unit_is_named_with_or_without_a_galaxy(true, assumed, gain, named):
    for galaxy in ("false", "true"):
        aet = noise(f"observation.tdi={true}", f"noise.foreground={galaxy}", "gaps.every_days=null")
        assert conditioned(aet, true).flags == []
        assert named in conditioned(np.fft.irfft(np.fft.rfft(aet) * gain), assumed).flags[0]


def test_an_ldc_file_is_taken_at_its_word(tmp_path):
    write_ldc(tmp_path / "data")
    with h5py.File(tmp_path / "data", "a") as file:
        file["instru/config/TDI_GENERATION"], file["obs/config/orbit_type"] = 2.0, b"keplerian"
        file["obs/config"].update(accnoise=2.4e-15, readoutnoise=7.9e-12, backlinknoise=0.0)
        file["obs/tdi"].attrs["units"] = "dimensionless"
    setup = set_up(tmp_path / "data")
    assert (setup.choices["tdi"], setup.choices["orbits"]) == (2, "keplerian")
    assert setup.dataset.assumptions == []
    expected = 6.080696e-43 * 4 * np.sin(2 * arm_phase(3e-3)) ** 2
    assert_close(setup.noise.psd(3e-3)[0], expected, rtol=1e-6)
    assert set_up(tmp_path / "data", noise="scirdv1").noise.psd(3e-3)[0] > 2 * expected


def test_mojitos_noise_estimates_are_used_and_its_orbits_are_needed(tmp_path):
    from mojito import MojitoL1File, sampling, writer

    write_mojito(tmp_path / "data", 1e8, DT, XYZ_TO_AET.T @ noise())
    assert set_up(tmp_path / "data").noise_choice == "scirdv1"
    clock = sampling.UniformTimeSampling(t0=1e8, dt=SIZE * DT / 4, size=5)
    scale = sampling.LogUniformFrequencySampling(fmin=1e-4, fmax=1e-2, size=200)
    psd = instrument_psd("sangria", 2)(np.geomspace(1e-4, 1e-2, 200))
    in_xyz = np.einsum("ci,cf,cj->fij", XYZ_TO_AET, LASER**2 * psd, XYZ_TO_AET)
    with MojitoL1File(tmp_path / "data", "a") as file:
        writer.create_noise_estimates(file, clock, scale)
        file.files[0]["noise_estimates/XYZ"][:] = np.multiply.outer(
            [1, 2, np.nan, 4, 5], in_xyz + 0j
        )
    f = np.array([3e-3])
    history = set_up(tmp_path / "data").noise.psd(f, 1e8 + np.array([0, 0.5, 1]) * SIZE * DT)[
        ..., 0
    ]
    assert_close(history, instrument_psd("sangria", 2)(f) * [1, 3, 5], rtol=1e-2)
    with h5py.File(tmp_path / "data", "a") as file:
        del file["orbits"]
    with pytest.raises(InputError, match="give --orbits"):
        set_up(tmp_path / "data")
