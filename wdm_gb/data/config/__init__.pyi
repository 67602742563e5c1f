from ._loading import (
    ConfigSource as ConfigSource,
    Seeds as Seeds,
    as_config as as_config,
    conflicts as conflicts,
    dump_config as dump_config,
    fingerprint as fingerprint,
    load_config as load_config,
    parse_config as parse_config,
)
from ._schema import (
    DOMAINS as DOMAINS,
    AnglePrior as AnglePrior,
    Config as Config,
    FrequencyPrior as FrequencyPrior,
    Galaxy as Galaxy,
    Modulation as Modulation,
    NoiseSettings as NoiseSettings,
    ObservationSettings as ObservationSettings,
    Priors as Priors,
    Sampler as Sampler,
    Wdm as Wdm,
)
from ._seeds import format_seeds as format_seeds, parse_seeds as parse_seeds
