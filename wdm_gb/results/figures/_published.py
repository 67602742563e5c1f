"""The results that Vajpeyi et al. (arXiv:2606.20269) report for their 100 seeds."""

JSD_MEDIAN = 5e-6
JSD_P95 = 1.4e-3
SMALLEST_KS_P = 0.25
R_HAT_LIMIT = 1.1
