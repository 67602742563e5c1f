"""The physics: what LISA sees of a binary, and the noise that it sees with it.

A `Source` has eight parameters. A `Detector` is the orbits and the TDI channels, and a
`Template` maps a source to the Fourier bins of a `Band`, through jaxgb's link responses and the
same `Window` that closed the data's gaps. Noise is a sum of `NoiseComponent`s, each a spectrum
whose power may vary in time. Nothing here reads or writes a file.
"""

from typing import TYPE_CHECKING

from wdm_gb._front_door import front_door

if TYPE_CHECKING:
    from wdm_gb.lisa._constants import (
        ARM_LENGTH,
        ASTRONOMICAL_UNIT,
        CHANNELS,
        DAY,
        HOUR,
        KILOPARSEC,
        ORBITAL_SPEED_OVER_C,
        SPEED_OF_LIGHT,
        YEAR,
    )
    from wdm_gb.lisa._constellation import (
        Nodes,
        TimeGrid,
        constellation_nodes,
        node_count,
        time_grid,
    )
    from wdm_gb.lisa._fast_response import (
        antenna_patterns,
        phasors,
        sky_axes,
        slow_signal,
        weighted_patterns,
    )
    from wdm_gb.lisa._fourier import Band, Profile, Window, fourier_bins, usable_length
    from wdm_gb.lisa._frames import (
        ECLIPTIC_TO_ICRS,
        GALACTIC_TO_ICRS,
        angles,
        ecliptic_mirror,
        from_ecliptic,
        from_galactic,
        to_ecliptic,
        to_galactic,
        unit_vector,
    )
    from wdm_gb.lisa._galaxy import draw_galaxy
    from wdm_gb.lisa._gaps import (
        Taper,
        gaps_in_samples,
        merged_runs,
        rise_time,
        runs_of,
        scheduled_gaps,
        unplanned_gaps,
    )
    from wdm_gb.lisa._linear_form import (
        AMPLITUDES,
        DEC,
        DRIFT,
        FREQUENCY,
        RA,
        from_rows,
        half_widths,
        linear_modes,
        to_rows,
    )
    from wdm_gb.lisa._noise import (
        INSTRUMENTS,
        Instrument,
        NoiseComponent,
        RelativePower,
        Spectrum,
        annual_modulation,
        foreground_psd,
        instrument_psd,
        scaled_psd,
        sky_averaged_snr,
        tabulated_modulation,
        tabulated_psd,
    )
    from wdm_gb.lisa._orbits import Geometry, interpolated_orbits, named_orbits
    from wdm_gb.lisa._response import slow_tdi
    from wdm_gb.lisa._simulation import NoiseGenerator, signal_in_time
    from wdm_gb.lisa._source import (
        CIRCULAR,
        LINEAR_FIT,
        PARAMETERS,
        Source,
        chirp_mass,
        circular_mean,
        doppler_radians,
        inspiral_fdot,
        inspiral_mass_and_distance,
        modulation_bins,
        strain_amplitude,
        unwrapped,
        wrap,
    )
    from wdm_gb.lisa._synthesis import (
        LEAST_PADDING,
        Synthesiser,
        mean_powers,
        scatters_into,
        signals_in_time,
        tapered_spectrum,
    )
    from wdm_gb.lisa._tdi import XYZ_TO_AET, arm_phase, nearest_zero, transfer
    from wdm_gb.lisa._template import Detector, Template, template_size
else:
    __all__, __getattr__ = front_door(__name__)
