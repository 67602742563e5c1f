sampler: {warmup: 200, draws: 300}
