"""How long the chains run and what they may do. Each of these trades time against accuracy.

What a catalogue then says is decided in `model/thresholds.py`.
"""

# ---- Which rows get a chain, and which share one

SURE_CONFIDENCE = 0.95
"""A row that the search is so sure of, and that is not blended, seldom has an alternative."""
GAP_BINS = 3.0
"""Rows that are so far apart hardly share a signal, so they go to different groups."""
MOST_ROWS, MOST_NEW = 8, 8
"""In a group, and born in its chain. A step's cost grows as the cube of their sum."""

# ---- The chain's prior and proposals

DRIFT_MARGIN = 6.0
"""In bins beyond the rows' drifts: about ten standard deviations at the threshold SNR."""
HINTS, HINTS_PER_ROW = 4, 2
"""Peaks of the residual, and aliases of each row, near which births are proposed."""

# ---- Its length

WARMUP_SWEEPS = 60
"""Few suffice, since a chain starts at the search's maximum."""
JUMPS_PER_ROW = 2
"""In a sweep. Jumps are seldom accepted, so they get more tries than a row's own step."""
CHAIN_DRAWS = 400
"""If independent, they give a probability to 0.025."""
THINNINGS = (1, 2, 6)
"""Sweeps to a draw in each run. Only a group that has not mixed gets the next, longer one."""
BRANCHES, BRANCH_WARMUP = 50, 10
"""Short chains under the plainer prior of the saved draws, and the sweeps that each discards."""
LEAST_ESS = 20
"""A row with fewer effective draws is flagged as out of budget."""

# ---- Annealing, before a longer run

ANNEALED_FROM_SNR = 40.0
"""For fainter binaries, as many plain sweeps do as well."""
ANNEALINGS, HOTTEST_SNR = 4, 12.0
"""The coolings, and the SNR that the loudest binary seems to have at the start of each."""
COOLING, ANNEALING_SWEEPS = 1.5, 8
"""The ratio of one temperature to the next, and the sweeps at each."""
WEIGHING_DRAWS = 8
"""They give a peak's log mass to about ±2."""

# ---- From draws to rows

LEAST_PROBABILITY = 0.3
"""A binary that appears in fewer of the draws gets no template."""
LEAST_SHARE = 0.1
"""A row that exists in fewer of the draws has too few for its intervals."""
COMPANION_BINS, COMPANION_SHARE = 1.0, 0.25
"""If that share of the draws has an unlisted binary so near, a row cannot be sampled alone."""
SEARCH_WEIGHT = 0.25
"""The search's share in a confidence that the chain would raise, as a chain may miss a mode."""

# ---- A block's sweep over the cells of a band

CELL_SWEEPS = 3
"""In one visit. A visit's own cost is that of about two."""
MOST_IN_CELL = 64
"""A cell of the densest crowd holds about six."""
VISITS_PER_EXPECTED, LEAST_VISITED = 0.3, 0.001
"""An empty cell's chance of a visit, for each binary that it is expected to hold, and at least."""
FREED_SHARES = 0.05, 0.5
"""Between these lies the share of the binaries that may die in a scan's visit."""
SCANNED_WIDTHS = 3
"""A scan's cells are so many times wider, since few of their binaries are free."""
LEAST_HINT_SCORE = 4.0
"""The F + log prior of a peak from which births there have a chance."""
