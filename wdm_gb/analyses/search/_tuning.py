"""How hard the search tries. Each of these trades time against sources found.

What a catalogue then says is decided in `model/thresholds.py`. The grids of the scans stand with
the scans, since they follow from the loss of SNR² that each accepts.
"""

# ---- The schedule

STAGES = 4
"""Even bands and then odd ones, twice: first to find the sources, then to sort out the blends."""
CORE_BINS = 2048
"""A band's width: enough sources to learn its noise and its prior, and still a short task."""
SPARSE_FROM = 8e-3
"""Above this frequency in Hz sources are few, and bands grow as its square."""
BEYOND_BINS = 200
"""Bins beyond the range that are searched too, since a loud source there would leave ghosts."""
MOST_ROUNDS = 20
"""Of scanning a band and adding sources. A band that uses them up is listed as unexplained."""
LEAST_NEW_SHARE = 0.03
"""The rounds end when one adds less than this share to a band's sources; sweeps find the rest."""

# ---- How many sources are fitted together

SITE_SOURCES, SITE_BINS = 5, 5.0
"""A move refits up to so many sources within so many bins. Its cost grows as their number cubed."""
WALKED_SOURCES, WALKED_BINS = 8, 8.0
"""The same for a walk, which may have to change three or four sources at once."""
REFITTED_SOURCES = 12
"""Neighbours pull on each other across their whole width, so smaller groups converge slowly."""
ANNEALED_SOURCES = 30
"""Annealing must free a whole blend, and the largest have about so many members."""
ALWAYS_ANNEALED = 5
"""So many of a band's loudest blends are annealed in every sweep, as they make the worst ghosts."""

# ---- The moves

CLIMBED_PEAKS = 3
"""Of a scan, before one is chosen: on its coarse grid an alias is often the highest."""
CLIMBED_SHARE = 0.6
"""A peak with less than this share of the best score is no match for the best."""
PEAK_OVERHEAD = 5.0
"""By about this much a peak's score exceeds the log odds of its source, the density apart."""
SPLIT_SNR = 10.0
"""A fainter source is not tried as two, since each half would be below the threshold."""
SPLIT_PHASE = 0.3
"""How far the two halves of a split move on the sky, in radians of Doppler phase."""
WALK_STEPS, WALK_TEMPERATURE = 4, 4.0
"""A walk accepts a loss of about this much in log odds, so that it can cross between maxima."""
MOST_ANNEALINGS = 20
"""Of one blend in one visit. Most end far sooner, after as many failures as they have members."""

# ---- An update

LEAST_FALL = 0.02
"""A band is refitted and scanned for as long as that lowers its noise by this share."""
SETTLED_CONFIDENCE = 0.9
"""An earlier row with this confidence and no flag is only refitted and tested."""
INHERITED_CONFIDENCE, INHERITED_OVERLAP = 0.98, 0.97
"""A settled row that was so sure is not tested again, if its signal has stayed so much alike."""
CROWDED_FROM = 0.03
"""Sources in a bin. Fewer mispredict too little of the new data to raise their noise."""
ANNEALINGS_IN_UPDATE = 3
"""Of one blend, which the earlier search has annealed already."""

# ---- Acceptance, in log odds

LEAST_GAIN = 0.3
"""A smaller difference is that between two climbs to one maximum."""
DECISIVE = 15.0
"""A fit that is this much worse is as good as impossible, so its climb is given up."""
