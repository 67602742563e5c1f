"""The settings of a study or a fit: their keys, types and defaults, and their YAML.

`Config` is the validated, immutable tree, with one class for each section. `load_config` reads
a file and `--set` overrides. `conflicts` and `fingerprint` say whether two configs would give
the same results, which is how a folder knows that it may be resumed.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
