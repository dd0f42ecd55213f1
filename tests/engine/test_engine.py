import ast
import graphlib
import os
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from local_model import random_problem
from support import ROOT, bright, missing, run_python, worst

from sherpa_thcomp import engine, thcomp, thcomp_exact, thcomp_slab
from sherpa_thcomp.declarations.records import as_row, with_fields
from sherpa_thcomp.engine import calls
from sherpa_thcomp.evaluate import evaluate
from sherpa_thcomp.kinetic import KINETIC
from sherpa_thcomp.pipeline.bins import from_edges, from_pairs
from sherpa_thcomp.pipeline.flat import plan_for
from sherpa_thcomp.seedfile import TabulatedSeed
from sherpa_thcomp.seeds import diskbb
from sherpa_thcomp.timing import cloud_response


@pytest.fixture(autouse=True, scope="module")
def _built():
    if not engine.compiled:
        missing("the engine is not in use")


def on_both_paths(work):
    with warnings.catch_warnings(action="ignore"):
        compiled = work()
        with mock.patch.object(engine, "compiled", None):
            return compiled, work()


@given(st.integers(0, 2**31))
def test_the_kinetic_model_is_numpys(number):
    rng = np.random.default_rng(number)
    edges, seed, view = random_problem(rng)
    kT_e, tau = np.exp(rng.uniform(*np.log([[0.01, 0.001], [1000, 200]])))
    compiled, reference = on_both_paths(partial(thcomp, edges, seed, kT_e=kT_e, tau=tau, **view))
    assert worst(edges, compiled, reference, 1e-6) < 1e-6 if reference.any() else not compiled.any()


@settings(max_examples=15)
@given(st.integers(0, 2**31), st.sampled_from(["sinusoidal", "uniform", "central", "slab", "lags"]))
def test_the_exact_models_are_numpys(number, kind):
    rng = np.random.default_rng(number)
    edges, seed, view = random_problem(rng)
    view["kT_e"], view["tau"] = np.exp(rng.uniform(*np.log([[0.1, 0.05], [500, 12]])))

    def work():
        if kind == "slab":
            return np.dot([1, 1j], thcomp_slab(edges, seed, inclination=75, **view))
        if kind == "lags":
            return cloud_response(edges, seed, 0.05, unscattered=True, **view)
        return thcomp_exact(edges, seed, seed_distribution=kind, **view)

    compiled, reference = on_both_paths(work)
    where = bright(edges, np.abs(reference), 1e-6)
    np.testing.assert_allclose(compiled[where], reference[where], 1e-6)


@pytest.mark.parametrize("number", range(8))
def test_a_flow_over_a_disc_is_numpys(number):
    rng = np.random.default_rng(number)
    edges, seed, view = random_problem(rng)
    view["kT_e"], view["tau"] = np.exp(rng.uniform(*np.log([[0.1, 0.05], [500, 30]])))
    view |= {
        "beta": rng.uniform(0, 0.8) * (number != 0),
        "reflection": rng.random() * (number != 1),
    }
    view |= {"iron": rng.uniform(0.3, 10), "inclination": rng.uniform(0, 89)}
    compiled, reference = on_both_paths(lambda: np.dot([1, 1j], thcomp_slab(edges, seed, **view)))
    where = bright(edges, np.abs(reference), 1e-6)
    np.testing.assert_allclose(compiled[where], reference[where], 1e-6)


@given(st.integers(0, 2**31), st.integers(1, 40), st.integers(1, 80))
def test_rebinning_to_any_bins_is_numpys(number, sources, targets):
    rng = np.random.default_rng(number)
    edges = np.cumsum(10 ** rng.uniform(-2, 1, sources + 1))
    lo, hi = np.sort(rng.choice(np.r_[edges, rng.uniform(0, 2 * edges[-1], 9)], (2, targets)), 0)
    seed = TabulatedSeed(edges, rng.random(sources))
    given = with_fields(kT_e=5.0, tau=2.0, cov_frac=0.5)
    both = on_both_paths(lambda: evaluate(KINETIC, given, from_pairs(lo, hi), seed).stokes)
    np.testing.assert_allclose(*both, 1e-9, 1e-14)


def test_one_cloud_gives_a_batchs_numbers_for_any_layout_of_seed():
    edges = np.geomspace(0.01, 1000, 301)
    seed = diskbb(edges[:-1], edges[1:]).astype("f4").astype(float)
    cloud = {"gamma": 2, "cov_frac": 0.5, "z": 0.1}
    general = thcomp(edges, seed, kT_e=[50], **cloud)[0]
    for form in (seed, seed.astype("f4"), seed.astype(">f8"), np.repeat(seed, 2)[::2], list(seed)):
        np.testing.assert_allclose(thcomp(edges, form, kT_e=50, **cloud), general, 1e-12)


@pytest.mark.parametrize(("model", "clouds"), [(thcomp, 200), (thcomp_exact, 4)])
def test_threads_may_call_it_at_once(model, clouds):
    edges, gamma = np.geomspace(0.01, 1000, 500), np.linspace(1.5, 3, clouds)
    call = partial(model, edges, diskbb(edges[:-1], edges[1:]), gamma=gamma)
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(lambda kT_e: call(kT_e=kT_e), range(30, 54)))
    np.testing.assert_array_equal(together, [call(kT_e=kT_e) for kT_e in range(30, 54)])


def test_wrong_sizes_are_refused():
    plan = plan_for(KINETIC, from_edges([1, 2, 3]), 100.0, None, 0.0)
    for seed, out in ((3, 2), (2, 3), (2, 4)):
        with pytest.raises(ValueError, match="wrong sizes"):
            calls.observe(plan, np.ones(seed), as_row(with_fields(tau=1.0)), np.zeros((1, out)))


def test_the_version_says_which_path_runs():
    for forced, expected in (("1", "NumPy"), ("0", "compiled engine")):
        environment = os.environ | {"THCOMP_PURE_PYTHON": forced}
        assert expected in run_python("-m", "sherpa_thcomp", "--version", env=environment)


def test_no_module_imports_itself_in_a_circle():
    package, graph = ROOT / "sherpa_thcomp", {}
    for file in package.rglob("*.py"):
        graph[file] = set()
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = file.parents[node.level - 1].joinpath(*(node.module or "").split("."))
                for path in (base, *(base / alias.name for alias in node.names)):
                    # Inside a package, naming it only leads on to its modules.
                    inside = path in file.parents
                    found = path.with_suffix(".py"), None if inside else path / "__init__.py"
                    graph[file] |= {module for module in found if module and module.is_file()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph) > 50
