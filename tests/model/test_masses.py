"""Chirp masses under a learned population, on catalogues whose truth is known."""

import numpy as np
import pandas as pd
import pytest

from tests.comparisons import assert_close
from wdm_gb.lisa.constants import KILOPARSEC, YEAR
from wdm_gb.lisa.inspiral import inspiral_fdot, strain_amplitude
from wdm_gb.model.catalog import chirps_of, with_masses


def with_intervals(name, values, errors):
    return {
        name: values,
        f"{name}_low": values - 1.645 * errors,
        f"{name}_high": values + 1.645 * errors,
    }


def catalogue(seed, size, median_mass, frequencies):
    """Binaries that pass SNR 7, with the errors that two years give."""
    rng = np.random.default_rng(seed)
    f0, mass = rng.uniform(*frequencies, size), median_mass * rng.lognormal(0, 0.2, size)
    distance = 8 * rng.lognormal(0, 0.5, size)
    amplitude = strain_amplitude(f0, mass, KILOPARSEC * distance)
    snr, fdot = 10 * amplitude / np.median(amplitude), inspiral_fdot(f0, mass)
    error = 4.3 / snr / (2 * YEAR) ** 2
    table = pd.DataFrame(
        {"f0": f0, "true_mass": mass, "true_distance": distance, "error": error}
        | with_intervals("fdot", rng.normal(fdot, error), error)
        | with_intervals("amplitude", amplitude * rng.lognormal(0, 1 / snr), amplitude / snr)
    )
    return table[snr > 7].assign(status="detected", flags="", confidence=1.0)


def with_a_mass(table):
    return with_masses(table.reset_index(drop=True), chirps_of(table)).dropna(subset=["chirp_mass"])


@pytest.mark.parametrize(
    ("median_mass", "frequencies"), [(0.2, (3e-3, 6e-3)), (0.6, (1.8e-3, 3.6e-3))]
)
def test_the_intervals_hold_the_truth_where_noise_has_chosen_the_rows(median_mass, frequencies):
    table = with_a_mass(catalogue(0, 8000, median_mass, frequencies))
    marginal = table[table["fdot"] < 4.5 * table["error"]]
    assert len(marginal) > 150
    for rows in (table, marginal):
        for true, name in (("true_mass", "chirp_mass"), ("true_distance", "distance")):
            assert (
                0.84 < rows[true].between(rows[f"{name}_low"], rows[f"{name}_high"]).mean() < 0.96
            )
    assert table["mass_and_distance_assume"].str.contains("learned from this catalogue").all()


def test_a_drift_that_is_only_noise_gives_no_mass():
    table = catalogue(1, 8000, 0.2, (1e-3, 1.2e-3))
    assert (table["fdot"] > 3 * table["error"]).sum() > 3
    assert with_a_mass(table).empty


@pytest.mark.parametrize("mass", [0.03, 0.3, 1.2, 9.0])
def test_a_well_measured_drift_owes_nothing_to_the_population(mass):
    table, fdot = catalogue(2, 300, 0.25, (4e-3, 5e-3)), inspiral_fdot(4.5e-3, mass)
    odd = table[:1].assign(f0=4.5e-3, **with_intervals("fdot", fdot, 1e-3 * fdot))
    for rows in (odd, pd.concat([odd, table[1:]])):
        ends = with_a_mass(rows).iloc[0][["chirp_mass_low", "chirp_mass", "chirp_mass_high"]]
        expected = mass * (1 + 1.645e-3 * np.array([-1, 0, 1])) ** 0.6
        assert_close(ends.to_numpy(float), expected, rtol=5e-5)


def test_rows_that_are_flagged_undetected_or_falling_get_no_mass():
    table = catalogue(3, 100, 0.3, (9e-3, 10e-3))
    falling = table.assign(**with_intervals("fdot", -table["fdot"], table["error"]))
    assert len(with_a_mass(table)) == len(table)
    for rows in (falling, table.assign(flags="blend"), table.assign(status="not detected")):
        assert with_a_mass(rows).empty
