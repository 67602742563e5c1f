from ._run import sample_catalog as sample_catalog
