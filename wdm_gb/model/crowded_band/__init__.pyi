from ._aliases import (
    ALIASED_DURATION as ALIASED_DURATION,
    imitated_doppler as imitated_doppler,
    sky_aliases as sky_aliases,
)
from ._band_input import BandInput as BandInput
from ._checks import (
    inflation_among as inflation_among,
    measured_among_all as measured_among_all,
    misfit as misfit,
    wandering as wandering,
)
from ._cholesky import (
    cholesky as cholesky,
    factorise as factorise,
    inverse as inverse,
    solve_lower as solve_lower,
    solve_upper as solve_upper,
)
from ._crowd import NONE_FOUND as NONE_FOUND, CrowdedBand as CrowdedBand
from ._excess import Excess as Excess, excess_in_band as excess_in_band
from ._filter_bank import FilterBank as FilterBank
from ._joint_fit import (
    JointFit as JointFit,
    joint_fit as joint_fit,
    marginal_snr_squared as marginal_snr_squared,
    own_indices as own_indices,
    step_along_sky as step_along_sky,
    variance_inflation as variance_inflation,
)
from ._known_noise import (
    KnownNoise as KnownNoise,
    known_times as known_times,
    noise_level_flags as noise_level_flags,
)
from ._limits import (
    DEFAULT_FMAX as DEFAULT_FMAX,
    DEFAULT_FMIN as DEFAULT_FMIN,
    HIGHEST as HIGHEST,
    LOWEST as LOWEST,
    T_FROM as T_FROM,
)
from ._lines import strongest_line as strongest_line
from ._measurements import Measurement as Measurement
from ._neighbours import (
    among_neighbours as among_neighbours,
    amplitude_basis as amplitude_basis,
    at_most_all as at_most_all,
    doppler_free as doppler_free,
    face_on_snr as face_on_snr,
    loosely_among_neighbours as loosely_among_neighbours,
    marginalised_products as marginalised_products,
    marginalised_snr_and_drift_error as marginalised_snr_and_drift_error,
    neighbours_of as neighbours_of,
)
from ._patch import (
    Patch as Patch,
    as_complex as as_complex,
    as_parts as as_parts,
    fill_whitened as fill_whitened,
    own_signals as own_signals,
    patch_size as patch_size,
    whitened_patterns as whitened_patterns,
)
from ._prepared import Prepared as Prepared, SearchBand as SearchBand, prepare as prepare
from ._products import (
    add_combination as add_combination,
    fill_basis as fill_basis,
    fill_overlaps as fill_overlaps,
    two_by_four as two_by_four,
)
from ._projection import curvature_score as curvature_score, fill_derivatives as fill_derivatives
from ._scan_grid import (
    DRIFT_STEP as DRIFT_STEP,
    Drift as Drift,
    Peaks as Peaks,
    log_drift_prior as log_drift_prior,
)
from ._scanner import LEAST_CHANGE as LEAST_CHANGE, Scanner as Scanner
from ._turning_down import without_transients as without_transients
from ._weighted_band import WeightedBand as WeightedBand
