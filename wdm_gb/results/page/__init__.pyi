from ._browse import browse as browse
