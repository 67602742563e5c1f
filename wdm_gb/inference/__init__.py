"""Domains, likelihoods, priors, NUTS and quadrature. Private."""
