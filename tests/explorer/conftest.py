import pytest

from tests.explorer import toy_model


class _ThisProcess:
    """Stands in for the pool. A worker of Ray's would not see a model that a test has registered."""

    def __init__(self, make, **_):
        self._worker = make()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def warm_up(self):
        pass

    def stream(self, tasks, *_):
        return ((task, item) for task in tasks for item, _ in self._worker(task))


@pytest.fixture
def crates(monkeypatch, tmp_path):
    """Registers the toy model, and works in an empty folder."""
    toy_model.register(monkeypatch, tmp_path / "package")
    monkeypatch.setattr("explorer.execution.driver.Pool", _ThisProcess)
    monkeypatch.chdir(tmp_path)
