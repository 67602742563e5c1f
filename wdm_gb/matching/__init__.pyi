from ._run import match_stars as match_stars
