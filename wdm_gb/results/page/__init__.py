"""One web page for looking through a catalogue, which needs no server and no network.

Python gathers the numbers and lays out the Bokeh plots. `page.js` holds what is filtered
and selected, and fills the plots, the table and the details from that.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
