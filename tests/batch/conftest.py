import pytest
from click.testing import CliRunner

from spectrakit.batch.sweeps.cluster import local_cluster
from spectrakit.cli import main


@pytest.fixture
def invoke(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as running:
        running.wait_for_workers(2)
        yield running
