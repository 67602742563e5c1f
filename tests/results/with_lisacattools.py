"""Print as JSON what lisacattools reads from some folders. This runs in its own environment."""

import json
import sys
from unittest.mock import MagicMock

FOR_FIGURES = (
    "astropy astropy.coordinates corner healpy ligo ligo.skymap ligo.skymap.plot matplotlib "
    "matplotlib.patches matplotlib.pyplot matplotlib.transforms seaborn"
)
sys.modules.update({name: MagicMock() for name in FOR_FIGURES.split()})


def read(folder):
    from lisacattools import GWCatalogs, GWCatalogType

    catalog = GWCatalogs.create(GWCatalogType.UCB, folder, "*.h5").get_last_catalog()
    table = catalog.get_detections(catalog.get_attr_detections())
    medians = {name: catalog.get_source_samples(name).median().to_dict() for name in table.index}
    return {"name": catalog.name, "detections": table.to_dict("index"), "medians": medians}


if __name__ == "__main__":
    print(json.dumps([read(folder) for folder in sys.argv[1:]]))
