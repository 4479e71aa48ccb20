"""Table 5.1 of the 1980 report: g = R/S-1."""


def gx(x):
    r, s = x
    return r / s - 1


def dg(x):
    r, s = x
    return [1 / s, -r / s**2]
