import logging
import os

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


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
