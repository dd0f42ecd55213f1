import getpass
import logging
import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

# Neither the user's own cache nor the checkout; and kept, so that later runs are quicker.
SCRATCH = Path(tempfile.gettempdir()) / f"sherpa_thcomp-tests-{getpass.getuser()}"
os.environ.setdefault("NUMBA_CACHE_DIR", str(SCRATCH / "numba"))
os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", str(SCRATCH / "hypothesis"))
os.environ.setdefault("MPLBACKEND", "agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _away_from_the_checkout(tmp_path_factory):
    """Some of XSPEC's models write files where they are run."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("run"))
        yield


@pytest.fixture(autouse=True, scope="session")
def installed_engine():
    from sherpa_thcomp import engine

    return engine.compiled


@pytest.fixture(scope="module", params=["engine", "numpy"])
def both_paths(request):
    """Run a module's tests with the compiled engine, and again without."""
    from support import missing

    from sherpa_thcomp import engine

    with pytest.MonkeyPatch.context() as patch:
        if request.param == "numpy":
            patch.setattr(engine, "compiled", None)
        elif not engine.compiled:
            missing("the engine is not in use")
        yield


@pytest.fixture
def ui():
    """Sherpa's astro session, clean and quiet, with the models registered."""
    from sherpa.astro import ui

    import sherpa_thcomp.ui  # noqa: F401

    logger = logging.getLogger("sherpa")
    level = logger.level
    logger.setLevel(logging.ERROR)
    ui.clean()
    yield ui
    ui.clean()
    logger.setLevel(level)


@pytest.fixture
def solves(installed_engine, monkeypatch):
    """A function that counts the transfer equations that the engine solves from now on."""
    from support import missing

    from sherpa_thcomp import engine
    from sherpa_thcomp.engine.calls import workspace

    # `both_paths` lasts to the end of a module, and may have left the engine off.
    monkeypatch.setattr(engine, "compiled", installed_engine)
    if not engine.compiled:
        missing("the engine is not in use")
    before = engine.compiled.counts(workspace())[0]
    return lambda: engine.compiled.counts(workspace())[0] - before
