from ._run import Settings as Settings, sample_catalog as sample_catalog
