"""Import jaxgb and lisaorbits in 64-bit mode and without their start-up warning."""

import warnings

import jax

jax.config.update("jax_enable_x64", True)

with warnings.catch_warnings():
    # lisaconstants objects to astropy 8's vacuum permeability, which nothing here uses.
    warnings.filterwarnings("ignore", module=r"lisaconstants\.")
    import lisaorbits
    from jaxgb import jaxgb

__all__ = ["jaxgb", "lisaorbits"]
