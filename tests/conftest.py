import functools
import json

import pytest

import toothmesh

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
