"""One module a figure; each takes saved results and returns a Figure. Private."""
