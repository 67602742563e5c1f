"""How long the chains run and what they may do. Each of these trades time against accuracy.

What a catalogue then says is decided in `model/thresholds.py`.
"""

# ---- Which rows get the most effort, and which share a chain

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
MOST_ALIASES, HOPELESS = 6, 12.0
"""So many of a row's aliases are kept; of a sure row's, none with log odds this much lower."""

# ---- Its length

WARMUP_SWEEPS = 30
"""Few suffice, since a chain starts at the search's maximum."""
JUMPS_PER_ROW = 0.25
"""In a sweep, besides one for the group. Each costs half a step, and more gain no draws."""
JUMPS_PER_ALIASED_ROW = 6
"""The same in short data, where only jumps give a row's sky aliases their weights."""
WANTED_ESS = (200, 135, 20)
"""A chain's length is doubled if a row has fewer effective draws, so at most three times."""
LONE_ESS = 100
"""Suffice for a lone row, whose draws have no correlations with other rows to show."""
LEAST_ESS = 20
"""A row with fewer effective draws is flagged as out of budget."""

# ---- Annealing, before a longer run

ANNEALED_FROM_SNR = 40.0
"""For fainter binaries, as many plain sweeps do as well."""
ANNEALED_BELOW_ESS = 50
"""A chain that mixes better, and agrees with the search, has seldom missed a heavier peak."""
ANNEALINGS, HOTTEST_SNR = 4, 12.0
"""The coolings, and the SNR that the loudest binary seems to have at the start of each."""
COOLING, ANNEALING_SWEEPS = 1.5, 8
"""The ratio of one temperature to the next, and the sweeps at each."""
WEIGHING_DRAWS = 8
"""They give a peak's log mass to about ±2."""
CLEARLY_HEAVIER = 4.0
"""In log mass. For less, the chain's draws so far are kept."""

# ---- From draws to rows

LEAST_PROBABILITY = 0.3
"""A binary that appears in fewer of the draws gets no template."""
LEAST_SHARE = 0.1
"""A row that exists in fewer of the draws has too few for its intervals."""

# ---- A block's sweep over the cells of a band

CELL_SWEEPS, CELL_JUMPS = 3, 2
"""Sweeps in a visit, which itself costs two, and jumps in a sweep for each expected binary."""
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
