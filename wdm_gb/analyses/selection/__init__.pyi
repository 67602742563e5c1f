from ._api import detection_probability as detection_probability
