from ._arrays import read_arrays as read_arrays, write_arrays as write_arrays
from ._fit_folder import SEPARATOR as SEPARATOR, FitFolder as FitFolder, domain_name as domain_name
from ._posterior_file import (
    ONE_CHAIN as ONE_CHAIN,
    Posteriors as Posteriors,
    names_in as names_in,
    read_posterior_file as read_posterior_file,
    write_posterior_file as write_posterior_file,
)
from ._result_file import (
    FORMAT_VERSION as FORMAT_VERSION,
    DamagedResultError as DamagedResultError,
    Group as Group,
    ResultFile as ResultFile,
    read_result as read_result,
    worst_diagnostics as worst_diagnostics,
    write_result as write_result,
)
from ._sampled_search import (
    posterior_files as posterior_files,
    revised_sources as revised_sources,
    saved_posteriors as saved_posteriors,
    saved_result as saved_result,
)
from ._search_folder import (
    CONFIDENT as CONFIDENT,
    SEARCH_FIGURES as SEARCH_FIGURES,
    SOURCE_COLUMNS as SOURCE_COLUMNS,
    SearchFolder as SearchFolder,
)
from ._study_folder import StudyFolder as StudyFolder
from ._summaries import (
    read_saved_table as read_saved_table,
    read_summary as read_summary,
    summary_is_current as summary_is_current,
)
from ._tables import (
    joined_flags as joined_flags,
    read_record as read_record,
    write_rows as write_rows,
)
from ._tdi_file import write_tdi as write_tdi
