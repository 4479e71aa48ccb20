"""A threaded steel tie. The line after 'ST' is the share of its area that the thread leaves."""

from math import pi

net_share = 1.0


def setup(run):
    global net_share
    (net_share,) = run.read()
    run.log(f" Net share={net_share:10.5f}")


def gx(x):
    strength, diameter, load = x
    return strength * net_share * pi / 4 * diameter**2 - load


def dg(x):
    strength, diameter, _ = x
    return [net_share * pi / 4 * diameter**2, strength * net_share * pi / 2 * diameter, -1.0]
