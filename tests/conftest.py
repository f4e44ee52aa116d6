import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import trlg_fast as trlg

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def key():
    return trlg.Key.from_bytes(bytes(range(32)))


@pytest.fixture(scope="session")
def other_key():
    return trlg.Key.from_bytes(bytes(range(1, 33)))


@pytest.fixture
def rng():
    return np.random.default_rng(0)
