"""Table 5.1 of the 1980 report: g = log(R/S)."""

from math import log


def gx(x):
    r, s = x
    return log(r / s)


def dg(x):
    r, s = x
    return [1 / r, -1 / s]
