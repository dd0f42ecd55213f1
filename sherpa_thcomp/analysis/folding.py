"""A response, with the grouping and the filter, as one sparse matrix.

Sherpa folds a model into every channel, and groups afterwards. For a NuSTAR spectrum this is six
times as fast. It is used only where it gives what Sherpa's own folding does.
"""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from sherpa.astro.instrument import RMFModelPHA, RSPModelPHA
from sherpa.models.model import ArithmeticConstantModel

from ..numerics.arrays import FloatArray, ragged_ranges


def fitted_channels(data: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return the places of a spectrum's fitted channels, and how many of them each group has."""
    places = np.searchsorted(data.channel, data.get_noticed_channels())
    return places, data.apply_filter(np.ones(data.channel.size)).round().astype(int)


def _matrix(data: Any, model: Any) -> sparse.csr_array:
    """Return the matrix from the photons in the response's bins to the counts in the groups."""
    rmf = model.rmf
    first, lengths = np.asarray(rmf.f_chan, int), np.asarray(rmf.n_chan, int)
    run, channel = ragged_ranges(first - int(rmf.offset), lengths)
    energy = np.repeat(np.arange(len(rmf.n_grp)), np.asarray(rmf.n_grp, int))[run]
    shape = (data.channel.size, len(rmf.n_grp))
    whole = sparse.csc_array(
        (rmf.matrix, channel, np.searchsorted(energy, np.arange(shape[1] + 1))), shape
    )

    places, sizes = fitted_channels(data)
    scales = np.broadcast_to(1.0 if data.areascal is None else data.areascal, shape[:1])[places]
    groups = (np.repeat(np.arange(sizes.size), sizes), places)
    matrix = sparse.csr_array((scales, groups), (sizes.size, shape[0])).tocsc() @ whole
    area = model.arf.specresp if isinstance(model, RSPModelPHA) else 1.0
    return sparse.csr_array(matrix * area)


def _is_sherpas(matrix: sparse.csr_array, data: Any, model: Any) -> bool:
    photons, probe = np.random.default_rng(0).random(matrix.shape[1]), copy.copy(model)
    object.__setattr__(probe, "model", ArithmeticConstantModel(photons))
    expected = data.eval_model_to_fit(lambda *grid: probe.calc([], *grid))
    return np.allclose(matrix @ photons, expected, 1e-9, 0)


def predictor(data: Any, model: Any) -> Callable[[list[float]], FloatArray]:
    """Return the function from a model's parameters to its counts in a data set's fitted groups."""

    def by_sherpa(values: list[float]) -> FloatArray:
        return data.eval_model_to_fit(lambda *grid: model.calc(values, *grid))

    if type(model) not in (RSPModelPHA, RMFModelPHA):
        return by_sherpa
    try:
        matrix = _matrix(data, model)
        if not _is_sherpas(matrix, data, model):
            return by_sherpa
    except (IndexError, TypeError, ValueError):  # Its ARF may have other bins than its RMF.
        return by_sherpa
    source, grid = model.model, (model.xlo, model.xhi)
    return lambda values: matrix @ np.broadcast_to(source.calc(values, *grid), grid[0].shape)
