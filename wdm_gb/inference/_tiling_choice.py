from wdm_gb.inference._domains import Tiling


def choose_tiling(noise, core, nyquist, nt, a, d):
    return Tiling(nt or 32, a, d)
