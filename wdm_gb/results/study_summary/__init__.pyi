from ._summary import (
    reduce_study as reduce_study,
    saved_summary as saved_summary,
    summarize as summarize,
)
