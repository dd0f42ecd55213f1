"""No cache hides a change: each declared parameter, moved alone, gives a fresh process's result."""

import os
import pickle
from functools import partial

import local_model
import numpy as np
import pytest
from support import on, run_python

from sherpa_thcomp.declarations.catalogue import MODELS
from sherpa_thcomp.evaluate import evaluate
from sherpa_thcomp.pipeline.arguments import from_values
from sherpa_thcomp.pipeline.bins import from_edges
from sherpa_thcomp.seeds import diskbb
from sherpa_thcomp.xspec import write_local_model

EDGES = np.geomspace(0.01, 300, 120)
SEED = on(EDGES, partial(diskbb, Tin=2))
# A start at which every parameter counts, and where each switch or awkward one goes from there.
START = {"stokes": 1, "psi": 20, "beta": 0.2, "r_in": 10, "cov_frac": 0.9, "spin": 0.5, "z": 0.1}
MOVED = {"stokes": 2, "clockwise": 1, "direct": 0, "seed_is_disc": 1, "gamma_max": 30}


def changes(model):
    """Yield each parameter's name, and the values before and after it alone has moved."""
    for place, spec in enumerate(model.specs):
        if spec.role == "stokes" and not model.is_polarized:
            continue
        is_intensity = spec.role == "direct" or not model.is_polarized
        start = START | {"stokes": 0} if is_intensity else START
        before = [float(start.get(each.role, each.default)) for each in model.specs]
        after = before.copy()
        after[place] = float(MOVED.get(spec.role, 0.97 * before[place]))
        yield spec.name, before, after


def result(name, values, library=None):
    if library:
        return local_model.function(library, name)(EDGES, SEED, values)
    model = MODELS[name]
    return evaluate(model.emitter, from_values(model, values), from_edges(EDGES), SEED).on_sky


def print_fresh_results(name, library):
    """Compute each in a fork of this process, which has itself computed nothing."""
    for table in MODELS[name].emitter.tables():
        table()
    for _, _, values in changes(MODELS[name]):
        if not (child := os.fork()):
            print(pickle.dumps(result(name, values, library)).hex(), flush=True)
            os._exit(0)
        os.waitpid(child, 0)


def check(name, library=None):
    code = f"import test_caches; test_caches.print_fresh_results({name!r}, {library!r})"
    paths = os.pathsep.join([os.path.dirname(__file__), os.path.dirname(local_model.__file__)])
    printed = run_python("-c", code, env=os.environ | {"PYTHONPATH": paths})
    fresh = [pickle.loads(bytes.fromhex(line)) for line in printed.split()]
    for (moved, before, after), expected in zip(changes(MODELS[name]), fresh, strict=True):
        earlier, found = result(name, before, library), result(name, after, library)
        assert not np.allclose(found, earlier, 1e-7, 0), moved
        # Seeds that differ only by rounding share a solution.
        np.testing.assert_allclose(found, expected, 1e-12, err_msg=moved)


@pytest.mark.parametrize("name", MODELS)
def test_in_python(name):
    check(name)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    folder = write_local_model(tmp_path_factory.mktemp("caches") / "written")
    return str(local_model.build(folder, "-O1", "-fPIC", source=folder))


@pytest.mark.slow
@pytest.mark.xdist_group("xspec")
@pytest.mark.parametrize("name", MODELS)
def test_in_xspec(library, name):
    check(name, library)
