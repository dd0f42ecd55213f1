"""The orbit against the plain ray tracer, at the corners of its range and at random.

``make sweep`` runs it, and prints the figures of ``docs/orbit.md``.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import numpy as np
from scipy.signal import fftconvolve

from sherpa_thcomp import Orbit, blur, reflection, thcomp_slab
from sherpa_thcomp.orbit.disc import innermost_stable_orbit
from sherpa_thcomp.seeds import bbodyrad, cutoffpl, diskbb
from tools import ray_tracer

# The local light is held in these bins, and at these cosines.
STEP = 0.0005
FINE = np.exp(np.arange(np.log(0.1), np.log(1.5e4), STEP))
# Shifts in ln E are counted in those steps, from the reddest.
REDDEST, SHIFTS = 8000, 9400
COSINES = np.cos(np.radians(np.linspace(89, 0, 268)))
EDGES = np.geomspace(0.3, 300, 346)  # 2% wide
# Each is a function of edges, and whether its light has the factor μ in it.
LIGHTS = {
    "reflection": (partial(reflection, source=partial(cutoffpl, PhoIndex=1.8, HighECut=100)), True),
    "corona": (
        partial(thcomp_slab, seed=partial(diskbb, Tin=0.5), kT_e=50, tau=1, beta=0.3, reflection=1),
        False,
    ),
    "cold flow": (
        partial(thcomp_slab, seed=partial(bbodyrad, kT=1), kT_e=3, tau=2, beta=0.8),
        False,
    ),
}
CORNERS = [
    (Orbit(0.998), 80),
    (Orbit(0.998), 30),
    (Orbit(0.998, emissivity=10), 80),
    (Orbit(0.998, emissivity=10), 0),
    (Orbit(0.998, r_out=1e5, emissivity=2), 60),
    (Orbit(0.998, r_out=2), 75),
    (Orbit(-0.998, emissivity=10), 80),
    (Orbit(0, r_out=1e5, emissivity=0), 80),
    (Orbit(0, r_out=7), 70),
    (Orbit(0), 5),
    (Orbit(0.998), 85),
    (Orbit(0.998, emissivity=6), 85),
    (Orbit(0, r_out=30, emissivity=6), 85),
    (Orbit(-0.998), 83),
]


def line_at(energy):
    return lambda lo, hi: ((lo <= energy) & (energy < hi)).astype(float)


def sky_of(orbit, inclination, rays, polarized=False):
    r_in = orbit.r_in or innermost_stable_orbit(orbit.spin)
    return ray_tracer.sky(
        orbit.spin, inclination, r_in, orbit.r_out, orbit.emissivity, rays, polarized
    )


def line_error(orbit, inclination, sky, edges=None):
    """Return the worst bin's, on four grids of 2% that are offset from one another."""
    grids = [6.4 * np.exp(np.arange(-4, 0.7, 0.02) + 0.005 * k) for k in range(4)]
    errors = []
    for grid in grids if edges is None else [edges]:
        truth = np.histogram(6.4 * sky.g, grid, weights=sky.photons)[0]
        ours = blur(grid, line_at(6.4), inclination=inclination, orbit=orbit)
        errors.append(np.abs(ours - truth).max() / truth.max())
    return max(errors)


@cache
def local_light(name):
    return LIGHTS[name][0](FINE, inclination=np.degrees(np.arccos(COSINES)).clip(0, 89))


def traced_light(name, sky):
    """Return I, Q and U in `EDGES`, by adding up the flat model's light along every ray."""
    local, has_cosine = local_light(name), LIGHTS[name][1]
    mu = sky.mu.clip(COSINES[0], 1)
    photons = sky.photons / mu if has_cosine else sky.photons
    view = np.interp(mu, COSINES, np.arange(COSINES.size))
    view, shift = view.clip(0, COSINES.size - 1.000001), np.log(sky.g) / STEP + REDDEST
    stokes = []
    for light, turn in (
        (local.I, 1),
        (local.Q, np.cos(2 * sky.chi)),
        (local.Q, np.sin(2 * sky.chi)),
    ):
        # Each ray is shared between the two nearest views, and the two nearest shifts.
        rays = np.zeros((COSINES.size, SHIFTS))
        for i, j in np.ndindex(2, 2):
            share = np.abs(1 - i - view % 1) * np.abs(1 - j - shift % 1) * turn * photons
            np.add.at(rays, (view.astype(int) + i, shift.astype(int) + j), share / photons.sum())
        seen = fftconvolve(light, rays, axes=1).sum(axis=0)[REDDEST:][: FINE.size - 1]
        above = np.append(np.cumsum(seen[::-1])[::-1], 0)
        stokes.append(-np.diff(np.interp(np.log(EDGES), np.log(FINE), above)))
    return np.array(stokes)


def light_errors(name, orbit, inclination, sky):
    """Return the worst in I, and in Q/I and U/I, where E·F_E is over 1e-3 of its peak."""
    truth = traced_light(name, sky)
    ours = np.array(LIGHTS[name][0](EDGES, inclination=inclination, orbit=orbit))
    bright = truth[0] * EDGES[1:] > 1e-3 * (truth[0] * EDGES[1:]).max()
    ours, truth = ours[:, bright], truth[:, bright]
    return np.abs(ours[0] / truth[0] - 1).max(), np.abs(ours / ours[0] - truth / truth[0]).max()


def measure(case, rays):
    sky = sky_of(*case, rays, polarized=True)
    lights = [light_errors(name, *case, sky) for name in LIGHTS]
    # Near the horizon g changes so fast that the rays' noise in a line is all but Poisson's.
    if (line := line_error(*case, sky)) > 0.01:
        line = line_error(*case, sky_of(*case, 8 * rays))
    return [line, *np.ravel(lights)]


def at_random(count):
    rng = np.random.default_rng(0)
    for _ in range(count):
        spin = rng.uniform(-0.998, 0.998) if rng.random() < 0.5 else rng.uniform(0.9, 0.998)
        r_in = innermost_stable_orbit(spin) * max(1, 10 ** rng.uniform(-1, 1.5))
        r_out = r_in * 10 ** rng.uniform(0.3, 2.5)
        yield Orbit(spin, r_in, r_out, rng.uniform(0, 7)), rng.uniform(0, 80)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rays", type=int, default=500_000)
    parser.add_argument("--random", type=int, default=6)
    arguments = parser.parse_args()
    cases = [*CORNERS, *at_random(arguments.random)]
    print("per cent: a line over its peak; then I and Q/I of each of", ", ".join(LIGHTS))
    with ProcessPoolExecutor() as pool:
        measured = pool.map(partial(measure, rays=arguments.rays), cases)
        for (orbit, inclination), errors in zip(cases, measured, strict=True):
            row = "".join(f"{100 * error:8.3f}" for error in errors)
            print(f"{inclination:4.0f} deg{row}  {orbit}", flush=True)


if __name__ == "__main__":
    main()
