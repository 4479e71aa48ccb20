"""The beam of the 1980 report's Appendix III: yield stress times section modulus, less the moment."""


def gx(x):
    return x[0] * x[1] - x[2]


def dg(x):
    return [x[1], x[0], -1.0]
