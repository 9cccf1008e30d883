import functools
import json
import os

import pytest

import toothmesh

# Parallel workers fill the cores already. Tests of the two-core path remove this again.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ["OMP_NUM_THREADS"] = "1"

PLANE = {"mesh.model": "plane-strain"}


@functools.cache
def _solved(name, overrides):
    return toothmesh.run(toothmesh.load_case(name, json.loads(overrides)))


@pytest.fixture(scope="session")
def solved():
    """Runs a shipped case with some keys replaced, once for all tests."""
    return lambda name, overrides=None: _solved(name, json.dumps(overrides or {}, sort_keys=True))


@pytest.fixture(scope="session")
def plane(solved):
    return lambda name, overrides=None: solved(name, PLANE | (overrides or {}))


@pytest.fixture
def all_cores(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
