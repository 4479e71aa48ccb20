"""Table 5.6 of the 1980 report: g = R-S."""


def gx(x):
    r, s = x
    return r - s


def dg(x):
    return [1.0, -1.0]
