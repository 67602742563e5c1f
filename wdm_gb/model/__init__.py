"""The three things that we infer about a Galaxy, and the likelihood that ties them to the data.

`catalog`, `noise` and `population` each hold one type of that name. `likelihood` has the domains.
`narrow_band` applies them to a few listed sources, and `crowded_band` to any number of others.
"""
