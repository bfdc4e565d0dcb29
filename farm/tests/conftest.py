import shutil
from collections.abc import Iterator
from pathlib import Path

import pytest
from harness import SCENES, Cluster, Processes


@pytest.fixture(autouse=True)
def folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Path:
    """Each test runs in a folder of its own, with a scene that a worker in another folder could not find."""
    assert shutil.which("trace"), "these tests need trace on PATH"
    (home := tmp_path / "client").mkdir()
    monkeypatch.chdir(home)
    shutil.copy(SCENES / "figure.glb", home)
    return home


@pytest.fixture
def processes() -> Iterator[Processes]:
    started = Processes()
    yield started
    started.end()


@pytest.fixture
def cluster(tmp_path: Path, processes: Processes) -> Cluster:
    """A `dask scheduler` with no workers yet."""
    return Cluster(tmp_path, processes)
