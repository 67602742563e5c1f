import jax
import numpy as np
import pytest

from tests.comparisons import assert_close
from wdm_gb.model.likelihood._cosine_and_sine import cosine_and_sine

jax.config.update("jax_enable_x64", True)


@pytest.mark.parametrize("largest", [1e-6, 4, 1000])
def test_values_and_two_derivatives_are_numpy_s(largest):
    angles = np.r_[np.random.default_rng(0).uniform(-largest, largest, 500), 0, np.pi, -np.pi]
    cosine, sine, atol = np.cos(angles), np.sin(angles), 1e-15 * max(largest, 2)
    first = jax.jacrev(cosine_and_sine)
    assert_close(cosine_and_sine(angles), [cosine, sine], atol=atol)
    assert_close(jax.vmap(first)(angles).T, [-sine, cosine], atol=atol)
    assert_close(jax.vmap(jax.jacfwd(first))(angles).T, [-cosine, -sine], atol=atol)
