import pytest
from support import FIGURE

import gltf_trace as trace


@pytest.fixture(scope="session")
def figure():
    return trace.load(FIGURE)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
