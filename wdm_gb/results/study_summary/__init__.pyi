from ._summary import summarize_study as summarize_study
