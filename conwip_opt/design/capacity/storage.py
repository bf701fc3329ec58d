"""Where the Optuna study of a search lives: in memory, a journal file or a database."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import optuna
from optuna.storages import BaseStorage, JournalStorage
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock

from conwip_opt._version import __version__
from conwip_opt.errors import PlantError

STUDY_FORMAT = 1
StoragePlace = str | os.PathLike[str] | None

_ABOUT = "conwip"
_LOCK_GRACE_SECONDS = 3  # a killed search can leave its lock behind


@contextmanager
def _quietly() -> Iterator[None]:
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(level)


class StoredStudy:
    """An Optuna study that knows what it was made for, and keeps the later stages' batches as attributes."""

    def __init__(self, place: StoragePlace, name: str, about: dict[str, Any]) -> None:
        """Open or create the study `name`. The other studies there may differ from `about` only in budget."""
        about = json.loads(json.dumps({"format": STUDY_FORMAT, **about}))
        with _quietly():
            storage = _open(place)
            for other in optuna.get_all_study_names(storage) if storage else ():
                stored = optuna.load_study(study_name=other, storage=storage).user_attrs.get(_ABOUT)  # type: ignore[arg-type]
                _check(place, stored, about, same_study=other == name)
            self.study = optuna.create_study(
                storage=storage, study_name=name, direction="maximize", load_if_exists=True
            )
        self._attributes = self.study.user_attrs
        if _ABOUT not in self._attributes:
            if self.study.get_trials(deepcopy=False):
                raise PlantError(
                    f"{place} holds a study named {name!r} that conwip did not make; choose another storage"
                )
            self.study.set_user_attr(_ABOUT, about)

    def recall(self, key: str, work: Callable[[], list[Any]]) -> list[Any]:
        # Another version may score differently, so it recomputes. The trials themselves always carry over.
        name = f"batch/{__version__}/{key}"
        if name not in self._attributes:
            self._attributes[name] = work()
            self.study.set_user_attr(name, self._attributes[name])
        return list(self._attributes[name])


def _check(
    place: StoragePlace, stored: dict[str, Any] | None, about: dict[str, Any], *, same_study: bool
) -> None:
    if stored is None:
        return
    if stored.get("format") != STUDY_FORMAT:
        raise PlantError(
            f"{place} holds a study of format {stored.get('format')}; this version reads format {STUDY_FORMAT}"
        )
    for key in about:
        if stored.get(key) != about[key] and (same_study or key != "budget"):
            was = f" ({stored.get(key):g}, not {about[key]:g})" if key == "budget" else ""
            raise PlantError(
                f"{place} holds a study made for another {key}{was}; choose another storage (--storage)"
            )


def _open(place: StoragePlace) -> BaseStorage | None:
    if place is None:
        return None
    if "://" in str(place):
        try:
            return optuna.storages.RDBStorage(str(place))
        except Exception as error:  # each database driver has errors of its own
            raise PlantError(f"the storage cannot be opened: {str(error).splitlines()[0]}") from error
    path = Path(place)
    try:
        _mend_journal(path)
        lock = JournalFileOpenLock(str(path), grace_period=_LOCK_GRACE_SECONDS)
        return JournalStorage(JournalFileBackend(str(path), lock))
    except OSError as error:
        raise PlantError(f"the storage {path} cannot be opened: {error.strerror}") from None
    except (ValueError, KeyError) as error:
        raise PlantError(f"the storage {path} is damaged: {error}") from None


def _mend_journal(path: Path) -> None:
    """Refuse to append to a file that is no journal, and drop a last entry that a kill cut short."""
    with path.open("ab+") as file:
        file.seek(0)
        start = file.read(11)
        if start and start != b'{"op_code":':
            raise PlantError(
                f"{path} is not an Optuna journal, and was left as it is; choose another storage (--storage)"
            )
        file.seek(0)
        whole = sum(len(line) for line in file if line.endswith(b"\n"))
        if whole < file.tell():
            file.truncate(whole)
