from ._page import browse as browse
