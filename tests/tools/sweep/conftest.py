import pytest

from tests.tools.sweep.shop import write_shop


@pytest.fixture(autouse=True)
def _in_the_shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_shop()
