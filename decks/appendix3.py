"""The beam of the 1980 report's Appendix III: yield stress times section modulus, less the moment."""


def gx(x):
    stress, modulus, moment = x
    return stress * modulus - moment


def dg(x):
    stress, modulus, _ = x
    return [modulus, stress, -1.0]
