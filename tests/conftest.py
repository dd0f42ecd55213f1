import logging
import os
from pathlib import Path

import pytest
from hypothesis import settings

# Not the user's own cache; and kept, so that later runs are quicker.
os.environ.setdefault("THCOMP_CACHE", str(Path(__file__).parent.parent / "build" / "tables"))
os.environ.setdefault("MPLBACKEND", "agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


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
