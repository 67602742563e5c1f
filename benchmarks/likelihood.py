"""Time the public likelihood: against the number of samples, and against its heterodyned twin.

python benchmarks/likelihood.py
"""

import tempfile
import timeit
from pathlib import Path

import jax
from measure import ROOT

import wdm_gb

CATALOG = ROOT / "examples/binary.csv"
DURATION = 31_536_000


def microseconds(function, source):
    compiled = jax.jit(function)
    calls = timeit.repeat(lambda: jax.block_until_ready(compiled(source)), number=20, repeat=10)
    return 1e6 * min(calls) / 20


def main():
    jax.config.update("jax_enable_x64", True)
    source = jax.device_put(wdm_gb.read_catalog(CATALOG)[0].source)
    for dt in (50, 5):
        config = wdm_gb.load_config(None, [f"observation={{samples: {DURATION // dt}, dt: {dt}}}"])
        with tempfile.TemporaryDirectory() as scratch:
            wdm_gb.simulate(Path(scratch) / "data.h5", config, catalog=CATALOG)
            likelihood = wdm_gb.open_data(Path(scratch) / "data.h5").likelihood(7.995e-3, 8.005e-3)
        functions = {
            "template as pixels": lambda each, of=likelihood: of.template_pixels(each).values,
            "gradient": jax.grad(likelihood.log_ratio),
            "heterodyned gradient": jax.grad(likelihood.heterodyned(source).log_ratio),
        }
        for name, function in functions.items():
            print(f"N = {DURATION // dt:,}: {name}, {microseconds(function, source):.0f} µs")


if __name__ == "__main__":
    main()
