"""The thresholds that decide what a catalogue says. Each is used wherever its word is."""

LISTED_SNR, LISTED_CONFIDENCE = 7.5, 0.75
"""A source gets a row if it reaches either. Below both, most candidates are noise."""
CONFIDENT = 0.5
"""A row counts as found from this confidence up, and as existing from this probability up."""
DETECTION = 3.0
"""A source counts as detected above this log Bayes factor, which is odds of 20 to 1."""
MEASURED_SIGMAS = 3.0
"""fdot counts as measured, and gives a chirp mass, from so many standard deviations above zero."""
