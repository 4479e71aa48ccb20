"""How often a series of planes passes a requirement that it misses by 0.1, and one that it clears by 0.3."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
from series_of_planes import assured_index, draw

SEED = 2026  # the probes were not tuned on these
DESIGNS = 1_000
BANDS = ((50, 199), (200, 499), (500, 999), (1_000, 3_000))


def margin(number):
    """Returns the cap, and how far the highest requirement that would pass lies above the true index."""
    design = draw(np.random.default_rng([SEED, number]))
    return design.cap, assured_index(design.audit(number)) - design.beta


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        caps, margins = np.array(list(pool.map(margin, range(DESIGNS), chunksize=10))).T
    print("\ncap            designs  0.1 below, and passes  0.3 above, and passes")
    for low, high in (*BANDS, (BANDS[0][0], BANDS[-1][1])):
        band = margins[(low <= caps) & (caps <= high)]
        print(f"{low:5} to {high:5}{len(band):8}{(band > 0.1).sum():23}{(band >= -0.3).mean():23.0%}")
