import pytest


@pytest.fixture
def awkward(reference):
    return reference / "awkward"
