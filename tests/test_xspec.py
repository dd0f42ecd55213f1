import inspect
import os
import shutil
import subprocess
import sys
import types

import numpy as np
import pytest
from local_model import SOURCE
from support import on

from sherpa_thcomp import ThcompWarning, thcomp, thcomp_exact
from sherpa_thcomp.seeds import diskbb
from sherpa_thcomp.xspec import register_pyxspec, write_local_model


@pytest.fixture
def pyxspec(monkeypatch):
    """A stand-in that holds callers to the documented contract of ``addPyMod``."""
    added = {}

    def addPyMod(func, parInfo, compType):
        assert inspect.isfunction(func) and len(inspect.getfullargspec(func).args) == 3
        assert isinstance(parInfo, tuple) and compType == "con"
        added[func.__name__] = func, parInfo

    module = types.SimpleNamespace(AllModels=types.SimpleNamespace(addPyMod=addPyMod))
    monkeypatch.setitem(sys.modules, "xspec", module)
    register_pyxspec()
    return added


def test_pyxspec_models_change_the_flux_in_place(pyxspec):
    edges = np.geomspace(0.01, 1000, 200)
    seed = on(edges, diskbb)
    for name, first in (("thcompx", -2.0), ("thcomptau", 2.0)):
        function, lines = pyxspec[name]
        assert (
            lines[0].split()[-5] == lines[0].split()[-4]
            and "\n".join(lines) in (SOURCE / "lmodel.dat").read_text()
        )
        flux = seed.tolist()
        function(tuple(edges), (first, 30.0, 0.5, 0.1), flux)
        np.testing.assert_array_equal(
            flux, thcomp(edges, seed, tau=2, kT_e=30, cov_frac=0.5, z=0.1)
        )
    flux = seed.tolist()
    pyxspec["thcompexact"][0](tuple(edges), (-1.0, 100.0, 1.0, 0.0), flux)
    np.testing.assert_array_equal(flux, thcomp_exact(edges, seed, tau=1, kT_e=100))
    with pytest.warns(ThcompWarning, match="NaN"), pytest.raises(ValueError):
        function((1.0, 2.0), (2.0, 30.0, 1.0, 0.0), [np.nan])


def test_without_pyxspec_the_cure_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "xspec", None)
    with pytest.raises(ImportError, match="headas-init"):
        register_pyxspec()


def test_the_source_is_never_written_over_a_users_file(tmp_path):
    (tmp_path / "rebin.h").write_text("mine")
    with pytest.raises(FileExistsError):
        write_local_model(tmp_path)
    assert os.listdir(tmp_path) == ["rebin.h"]


def test_the_build_script_says_what_is_wrong(tmp_path):
    script, tools = shutil.copy(SOURCE / "build.sh", tmp_path), tmp_path / "bin"
    tools.mkdir()

    def build(**environment):
        environment["PATH"] = f"{tools}:/usr/bin:/bin"
        return subprocess.run(["sh", script], env=environment, capture_output=True, text=True)

    def install(body):
        for name in ("xspec", "initpackage", "hmake"):
            (tools / name).write_text(f"#!/bin/sh\n{body}\n")
            (tools / name).chmod(0o755)

    assert "HEADAS is not set" in build().stderr
    assert "xspec is not on the PATH" in build(HEADAS=str(tmp_path)).stderr
    install("cat")
    failed = build(HEADAS=str(tmp_path))
    assert failed.returncode == 1 and "did not build" in failed.stderr
    assert "initpackage thcomplocal lmodel.dat .\nlmod thcomplocal ." in failed.stderr
    install("echo parameters=10")
    assert build(HEADAS=str(tmp_path)).returncode == 0
