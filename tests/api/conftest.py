from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def hs071():
    return ROOT / "examples" / "hs071.nl"
