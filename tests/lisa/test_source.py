"""`Source` with a second derivative, against the phase that it stands for."""

import copy
import pickle

import jax
import numpy as np
import pytest
from hypothesis import given, strategies as st

from tests.comparisons import close_to
from tests.support import EXAMPLE
from wdm_gb._support.errors import InputWarning
from wdm_gb.lisa import (
    PARAMETERS,
    Parameters,
    Source,
    as_parameters,
    as_source,
    even_geometry,
    named_orbits,
    slow_tdi,
)
from wdm_gb.lisa.constants import YEAR

CURVED = EXAMPLE._replace(fddot=3e-22)


def phase(source, t):
    cycles = source.f0 * t + source.fdot * t**2 / 2 + source.fddot * t**3 / 6
    return np.exp(1j * (2 * np.pi * cycles - source.phi0))


@given(st.floats(-1e8, 1e8), st.floats(0, 1e8))
def test_a_later_epoch_describes_the_same_wave(seconds, t):
    assert phase(CURVED.later(seconds), t) == close_to(phase(CURVED, seconds + t), abs=1e-8)


def test_it_is_still_eight_values_and_keeps_its_fddot():
    assert (len(CURVED), list(EXAMPLE._asdict()), EXAMPLE.fddot) == (8, list(PARAMETERS), 0)
    with pytest.warns(InputWarning, match="leaves out its fddot"):
        assert Source(*CURVED) == EXAMPLE
    assert CURVED != EXAMPLE
    for again in (
        Source(**CURVED._asdict()),
        as_source(as_parameters(CURVED)),
        CURVED._replace(ra=4.5),
        copy.deepcopy(CURVED),
        pickle.loads(pickle.dumps(CURVED)),
    ):
        assert again == CURVED
    assert repr(CURVED) == repr(EXAMPLE).replace(")", ", fddot=3e-22)")


def test_the_signal_gains_the_cubic_phase_and_jax_sees_it():
    geometry = even_geometry(named_orbits("keplerian"), 0.0, YEAR, 64)
    plain, curved = (slow_tdi(each, geometry, EXAMPLE.f0, 2.0) for each in (EXAMPLE, CURVED))
    cubic = np.exp(1j * np.pi / 3 * CURVED.fddot * geometry.times**3)
    assert np.abs(curved - plain * cubic).max() < 1e-3 * np.abs(plain).max()
    assert np.abs(curved - plain).max() > np.abs(plain).max()
    assert [len(jax.tree.leaves(each)) for each in (EXAMPLE, CURVED)] == [8, 9]
    assert jax.grad(lambda source: 2 * source.fddot)(CURVED).fddot == 2


def test_a_plain_source_is_still_a_tuple_of_eight_to_jax():
    assert jax.numpy.array([EXAMPLE, EXAMPLE]).tolist() == [list(EXAMPLE)] * 2
    assert jax.jit(jax.numpy.array)(EXAMPLE).tolist() == list(EXAMPLE)
    axes = jax.tree.map(lambda _: None, EXAMPLE)._replace(f0=0)
    several = EXAMPLE._replace(f0=np.array([1e-3, 2e-3]))
    assert jax.vmap(lambda each: 2 * each.f0, (axes,))(several).tolist() == [2e-3, 4e-3]


def test_fddot_survives_every_copy_but_unpacking_which_says_so():
    curved = EXAMPLE._replace(fddot=1e-27)
    copies = Source(**curved._asdict()), pickle.loads(pickle.dumps(curved)), copy.deepcopy(curved)
    assert [each.fddot for each in copies] == [1e-27] * 3
    with pytest.warns(InputWarning, match="leaves out its fddot"):
        assert Source(*curved) == EXAMPLE
    inside = as_parameters(curved)
    assert Parameters(*inside) == Parameters(**inside._asdict()) == (*EXAMPLE, 1e-27)
    assert (as_source(inside), as_source(as_parameters(EXAMPLE)).given()) == (
        curved,
        EXAMPLE.given(),
    )
