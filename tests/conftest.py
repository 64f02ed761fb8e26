import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Seeded and quick by default; HYPOTHESIS_PROFILE=thorough searches for longer, with fresh seeds.
_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", derandomize=True, max_examples=60, **_COMMON)
settings.register_profile("thorough", max_examples=1500, **_COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(scope="session")
def corpus():
    """The folder of other people's files (`xmi/`, `nets/`, `formats/`), which the project does not ship."""
    folder = os.environ.get("SYSML2ETPN_CORPUS")
    if not folder:
        pytest.skip("SYSML2ETPN_CORPUS is not set")
    return Path(folder)
