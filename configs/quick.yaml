# A few seeds with short chains, to try an installation or a cluster.
seeds: 0-3

observation: {samples: 32768}
source: {f0_spread_bins: 8, snr: [20, 45]}
wdm: {nt: 32}
sampler: {warmup: 200, draws: 300, independent_replica: true}
