"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Seeds = Annotated[str | None, Option(metavar="LIST", help="Such as 7, 0-99 or 1,4,9.")]
Overrides = Annotated[
    list[str] | None, Option("--set", metavar="KEY.PATH=VALUE", help="Override a config key.")
]
Workers = Annotated[int | None, Option(min=1, help="Processes to use.  [default: one a core]")]
Data = Annotated[Path, Argument(metavar="DATA", help="LDC or Mojito HDF5, NumPy or CSV.")]
Generation = Annotated[float | None, Option(metavar="1.5|2", help="The TDI generation.")]
Orbits = Annotated[str | None, Option(metavar="equal|keplerian|FILE")]
SeriesName = Annotated[str | None, Option(metavar="PATH", help="Another series of an LDC file.")]
LaserFrequency = Annotated[float | None, Option(metavar="HZ", help="Divide data in Hz by this.")]
Names = Annotated[list[str] | None, Option(metavar="NAME", help="Only this one; repeatable.")]
Lowest = Annotated[float | None, Option(metavar="HZ", help="Only sources from this f0 up.")]
Highest = Annotated[float | None, Option(metavar="HZ", help="Only sources up to this f0.")]
LeastSnr = Annotated[float | None, Option(metavar="SNR", help="Only sources at least this loud.")]
Replace = Annotated[bool, Option("--replace", help="Move aside results that have other settings.")]
