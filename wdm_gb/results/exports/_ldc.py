"""Write a catalogue as a submission to the LISA Data Challenges."""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import yaml

from wdm_gb._support.files import write_atomically
from wdm_gb.lisa import Parameters, stacked
from wdm_gb.lisa.frames import to_ecliptic
from wdm_gb.results.exports._exportable import Exported

_UNITS = {
    "Frequency": "Hz",
    "FrequencyDerivative": "Hz^2",
    "Amplitude": "1",
    "EclipticLongitude": "rad",
    "EclipticLatitude": "rad",
    "Polarization": "rad",
    "Inclination": "rad",
    "InitialPhase": "rad",
    "FrequencySecondDerivative": "Hz^3",
}


def ldc_columns(source: Parameters) -> dict[str, np.ndarray]:
    """Return the parameters under LDC's names and in its ecliptic frame."""
    longitude, latitude, psi = to_ecliptic(*np.broadcast_arrays(source.ra, source.dec, source.psi))
    angles = longitude, latitude, psi, source.iota, source.phi0 % (2 * np.pi)
    values = np.broadcast_arrays(*source[:3], *angles, source.fddot)
    return dict(zip(_UNITS, map(np.atleast_1d, values), strict=True))


def write_ldc(path: Path, sources: Iterable[Exported], about: Mapping[str, str]) -> list[Path]:
    """Write a submission; `about` has its author, e-mail, challenge and dataset."""
    sources = list(sources)
    columns = ldc_columns(stacked([each.best for each in sources]))
    if not columns["FrequencySecondDerivative"].any():
        del columns["FrequencySecondDerivative"]
    # LDC's readers split every value as text and then make it a number, whatever its key.
    rows = zip(*([f"{x:.16e}" for x in values] for values in columns.values()), strict=True)
    content = {
        **about,
        "date": datetime.now(UTC).strftime("%Y/%m/%d"),
        "epoch": float(sources[0].epoch),
        "units": {key: _UNITS[key] for key in columns},
        "estimates": [dict(zip(columns, row, strict=True)) for row in rows],
        "names": [each.name for each in sources],
        "flags": {each.name: each.flags for each in sources if each.flags},
    }
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    # Those readers open the file in the locale's encoding, so all but ASCII is escaped.
    write_atomically(path, yaml.dump(content, Dumper=dumper, sort_keys=False))
    return [path]
