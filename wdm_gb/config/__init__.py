"""The settings of a study or a fit: their keys, types and defaults, and their YAML.

`Config` is the validated, immutable tree, with one class for each section. `load_config` reads
a file and `--set` overrides. `conflicts` and `fingerprint` say whether two configs would give
the same results, which is how a folder knows that it may be resumed.
"""

from typing import TYPE_CHECKING

from wdm_gb._front_door import front_door

if TYPE_CHECKING:
    from wdm_gb.config._loading import (
        conflicts,
        differences,
        dump_config,
        fingerprint,
        load_config,
        parse_config,
    )
    from wdm_gb.config._schema import (
        AUTOMATIC_NT,
        DOMAINS,
        AnglePrior,
        Config,
        FrequencyPrior,
        Modulation,
        Noise,
        Observation,
        Priors,
        Sampler,
        Wdm,
    )
    from wdm_gb.config._seeds import format_seeds, parse_seeds
else:
    __all__, __getattr__ = front_door(__name__)
