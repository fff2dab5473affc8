"""Opens a run's journal with Optuna and its dashboard."""

from pathlib import Path
from typing import Any

import optuna
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend

from explorer.store.disk import JOURNAL


def open_storage(folder: Path) -> JournalStorage:
    return JournalStorage(JournalFileBackend(str(folder / JOURNAL)))


def load_studies(folder: Path) -> dict[str, optuna.Study]:
    storage = open_storage(folder)
    return {name: optuna.load_study(study_name=name, storage=storage) for name in optuna.get_all_study_names(storage)}


def dashboard_app(folder: Path) -> Any:
    """optuna-dashboard as a WSGI application."""
    import optuna_dashboard

    return optuna_dashboard.wsgi(open_storage(folder))
