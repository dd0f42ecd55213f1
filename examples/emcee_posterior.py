"""A posterior by emcee, with one batched call for all the walkers. It writes emcee_posterior.png.

The data are faked, for an instrument with a flat area and perfect resolution. Needs emcee.
"""

from functools import partial

import emcee
import numpy as np
from matplotlib import pyplot as plt

from sherpa_thcomp import thcomp
from sherpa_thcomp.seeds import diskbb

EDGES = np.geomspace(3, 300, 81)
AREA_TIMES_EXPOSURE = 3e5  # cm² s
NAMES = ("Γ", "kT_e (keV)", "norm")
TRUTH = np.array([1.7, 40, 1e4])
LOWEST, HIGHEST = np.array([[1.2, 5, 1e2], [3, 300, 1e6]])


def counts(walkers: np.ndarray) -> np.ndarray:
    """Return the expected counts, shape (walkers, bins)."""
    gamma, kT_e, norm = walkers.T
    photons = thcomp(EDGES, partial(diskbb, Tin=0.3), kT_e=kT_e, gamma=gamma)
    return AREA_TIMES_EXPOSURE * norm[:, None] * photons


def log_posterior(walkers: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """Return the Poisson log-likelihood of each walker, with flat priors."""
    inside = ((walkers > LOWEST) & (walkers < HIGHEST)).all(axis=1)
    expected = counts(walkers[inside])
    result = np.full(len(walkers), -np.inf)
    result[inside] = (observed * np.log(expected) - expected).sum(axis=1)
    return result


rng = np.random.default_rng(1)
data = rng.poisson(counts(TRUTH[None])[0])
sampler = emcee.EnsembleSampler(32, 3, log_posterior, args=(data,), vectorize=True)
start = TRUTH * (1 + 0.01 * rng.standard_normal((32, 3)))
sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(1).get_state()), 600)
samples = sampler.get_chain(discard=200, flat=True)

figure, axes = plt.subplots(1, 3, figsize=(10, 3), layout="constrained")
for ax, name, values, truth in zip(axes, NAMES, samples.T, TRUTH, strict=True):
    print(f"{name} = {values.mean():.5g} ± {values.std():.2g} (truth: {truth:g})")
    ax.hist(values, 30)
    ax.axvline(truth, color="k")
    ax.set(xlabel=name, yticks=[])
figure.savefig("emcee_posterior.png")
