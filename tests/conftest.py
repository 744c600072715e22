import os

import pytest
from hypothesis import HealthCheck, settings

# Set before numba is imported, here and in every process that a test starts.
os.environ["NUMBA_BOUNDSCHECK"] = "1"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Groups for the two workers of `make test`, so that no broker or file's set-up is made twice."""
    for item in items:
        file = item.nodeid.partition("::")[0]
        on_kafka = "kafka" in file or "broker" in item.fixturenames
        item.add_marker(pytest.mark.xdist_group("kafka" if on_kafka else file))
