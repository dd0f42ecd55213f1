import gzip
import os
import signal
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pytest
from astropy import units as u
from astropy.io import fits
from astropy.table import Table
from support import run_python

from sherpa_thcomp import ThcompWarning
from sherpa_thcomp.montecarlo import PowerLawTail, Result, load, simulate
from sherpa_thcomp.seeds import bbodyrad, cutoffpl

EDGES = np.logspace(-2, 3, 26)
USUAL = {"edges": EDGES, "seed": partial(bbodyrad, kT=0.1), "kT_e": 50, "tau": 1, "photons": 5003}


def run(**changes):
    return simulate(**(USUAL | {"rng_seed": 1} | changes))


def assert_same(first, second):
    for name, member in vars(Result).items():
        if isinstance(member, property):
            np.testing.assert_array_equal(getattr(first, name), getattr(second, name), name)


def test_the_result_depends_on_the_rng_seed_alone():
    one = run(workers=1)
    assert one.photons == 5003
    assert_same(one, run(workers=3, kT_e=0.05 * u.MeV))
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert_same(one, run(executor=pool))
    assert not np.array_equal(one.spectrum, run(rng_seed=2).spectrum)
    unseeded = run(rng_seed=None)
    assert_same(unseeded, run(rng_seed=unseeded.rng_seeds[0]))


@pytest.mark.slow
def test_on_a_dask_cluster():
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **local) as cluster, Client(cluster) as client:
        assert_same(run(executor=client.get_executor()), run())


def test_the_parts_add_up():
    result = run(geometry="cylinder", edges=np.r_[0, np.geomspace(1e-3, 1e5, 1000)])
    np.testing.assert_allclose(result.spectrum_by_order.sum(axis=0), result.spectrum)
    np.testing.assert_allclose(result.spectrum_by_angle.sum(axis=0), result.spectrum)
    assert result.time_histogram.sum() == pytest.approx(result.scattered_fraction)
    starts = np.searchsorted(result.edges, result.time_histogram_edges[1:-2])
    scattered = np.add.reduceat(result.spectrum_by_order[1:].sum(axis=0), starts)
    np.testing.assert_allclose(result.time_histogram.sum(axis=1)[1:-1], scattered)


def test_memory_does_not_grow_with_the_photons():
    peaks = []
    for photons in (100, 5e5, 3e6):  # The first run loads the compiled code.
        tracemalloc.start()
        run(photons=photons, tau=0.01, variance_reduction=False, workers=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


def test_ctrl_c_keeps_what_is_done(capsys):
    class Interrupted(ThreadPoolExecutor):
        submitted = 0

        def submit(self, *arguments):
            self.submitted += 1
            if self.submitted == 7:
                os.kill(os.getpid(), signal.SIGINT)
            return super().submit(*arguments)

    with Interrupted(1) as pool, pytest.warns(ThcompWarning, match="interrupted"):
        result = run(
            photons=1e10, executor=pool, workers=1, variance_reduction=False, progress=True
        )
    assert 0 < result.photons < 1e6
    assert result.unscattered_fraction + result.scattered_fraction == pytest.approx(1)
    assert "photons/s" in capsys.readouterr().err


def test_merging():
    first, second = run(), run(rng_seed=2, photons=10_006)
    merged = first.merge(second)
    np.testing.assert_allclose(merged.spectrum, (first.spectrum + 2 * second.spectrum) / 3)
    assert (merged.photons, merged.rng_seeds) == (15_009, (1, 2))
    with pytest.raises(ValueError, match="share an rng_seed"):
        merged.merge(first)
    with pytest.raises(ValueError, match="differ in their seed"):
        first.merge(run(rng_seed=3, seed=partial(bbodyrad, kT=0.11)))
    with pytest.raises(ValueError, match="differ in their cloud"):
        first.merge(run(rng_seed=3, tau=2))


@pytest.mark.parametrize("name", ["result.fits", "result.fits.gz"])
def test_a_file_holds_everything(tmp_path, name):
    extras = {"geometry": "slab", "tail": PowerLawTail(0.1, 2.2, 1.1, 9), "tau": 1 / 3}
    extras["absorption"] = lambda energy: 1 / (1 + energy) ** 3
    result, path = run(rng_seed=2**63 - 1, **extras), tmp_path / name
    result.save(path)
    assert_same(load(path), result)
    assert load(path).merge(run(**extras)).photons == 10_006
    assert Table.read(path, "SPECTRUM")["ENERG_LO"].unit == u.keV
    with pytest.raises(FileExistsError):
        result.save(path)
    run().save(path, overwrite=True)
    assert load(path).cloud.tail is None


def test_bad_files_are_named(tmp_path):
    path = tmp_path / "result.fits"
    with pytest.raises(FileNotFoundError):
        load(path)
    run().save(path)
    whole, packed = path.read_bytes(), gzip.compress(path.read_bytes())
    flipped = whole[:-9000] + bytes([whole[-9000] ^ 1]) + whole[-8999:]
    for damaged in (b"", b"text", whole[:2880], whole[:-5000], flipped, packed[:-500]):
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match="damaged"):
            load(path)
    for header, message in (
        ({}, "not a Monte Carlo"),
        ({"FORMAT": "THCOMP-MC", "FORMATV": 5}, "upgrade"),
    ):
        fits.PrimaryHDU(header=fits.Header(header)).writeto(path, overwrite=True)
        with pytest.raises(ValueError, match=message):
            load(path)


def test_without_numba_results_load_and_simulating_names_the_cure(tmp_path):
    run().save(tmp_path / "result.fits")
    script = """
import sys
sys.modules["numba"] = None
import sherpa_thcomp.ui
from sherpa_thcomp import montecarlo, seeds, timing
assert timing.greens_function(montecarlo.load("result.fits")).density.any()
try:
    montecarlo.simulate([1, 2], seeds.bbodyrad, kT_e=1, tau=1, photons=100)
except ImportError as error:
    print(error)
"""
    assert "pip install 'sherpa_thcomp[montecarlo]'" in run_python("-c", script, cwd=tmp_path)


def test_a_seed_that_never_turns_over_warns():
    with pytest.warns(ThcompWarning, match="seed_band"):
        run(seed=partial(cutoffpl, PhoIndex=1.7))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kT_e": -1}, "kT_e"),
        ({"kT_e": [1, 2]}, "one number"),
        ({"tau": np.nan}, "tau"),
        ({"photons": 0}, "photons"),
        ({"photons": 1000.5}, "whole number"),
        ({"rng_seed": -1}, "rng_seed"),
        ({"geometry": "cube"}, "sphere, slab, cylinder"),
        ({"seed_distribution": "edge"}, "sinusoidal"),
        ({"seed": np.zeros(25)}, "no photons"),
        ({"seed": np.zeros((2, 25))}, "one spectrum"),
        ({"absorption": lambda energy: 1 - energy}, "absorption is -"),
        ({"edges": np.arange(300_000.0)}, "at most"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        run(**change)
