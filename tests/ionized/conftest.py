import pytest
from support import public_files

from tools.ionized.solver import Slab


@pytest.fixture(scope="session")
def slab():
    return Slab(public_files("atoms"))
