import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def require():
    """Skip a test whose outside program is missing, or fail it if XLCDO_REQUIRE_ALL is set, as in CI."""

    def check(present, what):
        if not present:
            (pytest.fail if os.environ.get("XLCDO_REQUIRE_ALL") else pytest.skip)(f"needs {what}")

    return check
