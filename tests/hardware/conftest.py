import pytest

from hardware.tools.netlist import BUILDS, Circuit


@pytest.fixture(scope="session")
def circuits():
    return {build: Circuit(build) for build in BUILDS}


@pytest.fixture(params=BUILDS)
def build(request):
    return request.param


@pytest.fixture
def circuit(circuits, build):
    return circuits[build]
