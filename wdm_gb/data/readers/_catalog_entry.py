"""One row of a catalogue, and how rows are printed and chosen."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers._table import as_cell
from wdm_gb.lisa import ALL_PARAMETERS, PARAMETERS, Source


class AssumedEpoch(float):
    """An epoch that no file, option or caller has stated."""


UNSTATED = AssumedEpoch(0.0)
MOJITO_EPOCH = 97_729_089.327664
"""When the values of Mojito's catalogues hold, in seconds."""


class _Fields(NamedTuple):
    name: str
    source: Source
    epoch: float = UNSTATED


class CatalogEntry(_Fields):
    """One row of a catalogue. It unpacks into `name`, `source` and `epoch`.

    Attributes:
        name: the source's, as the catalogue has it.
        source: its `Source`, with NaN for what the catalogue does not give.
        epoch: when those values hold, in seconds on the data's clock.
        errors: the catalogue's standard deviations by parameter, in the parameters' units.
        assumptions: what was assumed in reading the row.
        snr: the catalogue's own, or NaN.
    """

    errors: Mapping[str, float] = MappingProxyType({})
    assumptions: tuple[str, ...] = ()
    snr: float = math.nan
    _observed: tuple[Any, ...] = ()
    """The start and the duration of the data behind the row, if its table states them."""

    def annotated(
        self, errors: Mapping[str, float], assumptions: Iterable[str] = (), snr: float = math.nan
    ) -> "CatalogEntry":
        """Return a copy with other annotations.

        Args:
            errors: standard deviations by parameter, which a fit takes as the priors' widths.
            assumptions: sentences to keep with the results.
            snr: the signal-to-noise ratio.
        """
        entry = CatalogEntry(*self)
        entry.errors, entry.assumptions, entry.snr = dict(errors), tuple(assumptions), snr
        entry._observed = self._observed
        return entry

    def _replace(self, /, **changes: Any) -> "CatalogEntry":
        return super()._replace(**changes).annotated(self.errors, self.assumptions, self.snr)


def parameters_of(entries: Sequence[CatalogEntry]) -> tuple[str, ...]:
    """Return the names of the eight parameters, and of fddot if any entry has one."""
    return ALL_PARAMETERS if any("fddot" in e.source.given() for e in entries) else PARAMETERS


def catalog_as_csv(entries: Sequence[CatalogEntry]) -> str:
    """Return the entries under our column names, with empty cells for unknown values."""
    uncertain = [name for name in ALL_PARAMETERS if any(name in entry.errors for entry in entries)]
    given = parameters_of(entries)
    dated = any(entry.epoch for entry in entries)
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(["name", *given, *["epoch"] * dated, *(f"{k}_err" for k in uncertain)])
    for entry in entries:
        errors = (entry.errors.get(name, math.nan) for name in uncertain)
        values = [*(getattr(entry.source, name) for name in given), *[entry.epoch] * dated, *errors]
        writer.writerow(
            [as_cell(entry.name), *("" if math.isnan(x) else repr(float(x)) for x in values)]
        )
    return output.getvalue()


def check_epoch(epoch: float | None) -> None:
    """Refuse an --epoch that is no time."""
    if epoch is not None and not math.isfinite(epoch):
        raise InputError(f"--epoch: must be a finite time in seconds, got {epoch}")


def at_epoch(entries: Sequence[CatalogEntry], epoch: float | None) -> list[CatalogEntry]:
    """Declare that the catalogue's values hold at `epoch`, if that is given."""
    check_epoch(epoch)
    return [entry if epoch is None else entry._replace(epoch=float(epoch)) for entry in entries]
