"""What we write and read back: result files, output folders, summaries and TDI files.

A `Result` is one posterior in one domain, stored as netCDF that ArviZ opens. `StudyFolder` and
`FitFolder` know where results go, which are finished, and who may write. Every write is atomic
and carries a format version; docs/formats.md describes the files.
"""

from typing import TYPE_CHECKING

from wdm_gb._front_door import front_door

if TYPE_CHECKING:
    from wdm_gb.results._arrays import read_arrays, write_arrays
    from wdm_gb.results._atomic import remove_leftovers, write_atomically
    from wdm_gb.results._exportable import exportable
    from wdm_gb.results._exports import write_ldc, write_lisacattools
    from wdm_gb.results._fit_folder import SEPARATOR, FitFolder, digest, file_digest
    from wdm_gb.results._locks import locked, move_aside
    from wdm_gb.results._posterior_files import (
        Posteriors,
        names_in,
        posterior_files,
        read_posterior_file,
        saved_posteriors,
        saved_result,
        write_posterior_file,
    )
    from wdm_gb.results._result_file import (
        FORMAT_VERSION,
        DamagedResultError,
        Group,
        Result,
        read_result,
        worst_diagnostics,
        write_result,
    )
    from wdm_gb.results._search_folder import (
        CONFIDENT,
        SEARCH_FIGURES,
        SOURCE_COLUMNS,
        SearchFolder,
    )
    from wdm_gb.results._study_folder import StudyFolder
    from wdm_gb.results._summaries import read_saved_table, read_summary, summary_is_current
    from wdm_gb.results._tables import read_record, write_rows
    from wdm_gb.results._tdi_file import write_tdi
else:
    __all__, __getattr__ = front_door(__name__)
