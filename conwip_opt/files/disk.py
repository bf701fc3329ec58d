"""Reading and writing whole files, with plain errors and no half-written output."""

import os
import secrets
from pathlib import Path

from conwip_opt import limits
from conwip_opt.errors import PlantError


def checked_path(name: str | os.PathLike[str]) -> Path:
    """`name` as a path that the system can be asked about."""
    try:
        path = Path(os.path.expanduser(name))  # noqa: PTH111 (Path.expanduser fails on Excel's "~$" files)
        if b"\0" not in os.fsencode(path):
            return path
    except (TypeError, ValueError):
        pass
    raise PlantError(f"{name!r} is not the name of a file")


def read_bytes(path: Path) -> bytes:
    """The content of an input file that exists, is not empty and is within the size limit."""
    try:
        if path.is_dir():
            raise PlantError(f"{path} is a folder, not a file")
        with path.open("rb") as file:
            content = file.read(limits.MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise PlantError(f"{path}: there is no such file") from None
    except OSError as error:
        raise PlantError(f"{path} cannot be read: {error.strerror}") from None
    if len(content) > limits.MAX_FILE_BYTES:
        raise PlantError(f"{path} is past the size limit of {limits.MAX_FILE_BYTES // 10**6} MB")
    if not content.strip():
        raise PlantError(f"{path} is empty")
    return content


def check_writable(path: Path) -> None:
    """Fail now, and not after a long search, if `path` cannot be written."""
    try:
        if path.is_dir():
            raise PlantError(f"{path} cannot be written: it is a folder")
        if not path.parent.is_dir():
            raise PlantError(f"{path} cannot be written: there is no folder {path.parent}")
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise PlantError(f"{path} cannot be written: it is read-only or not an ordinary file")
        probe = _scratch_beside(path)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise PlantError(f"{path} cannot be written: {error.strerror}") from None


def write_bytes(path: Path, content: bytes) -> None:
    """Replace `path` in one step: a failure leaves what was there before."""
    check_writable(path)
    target = path.resolve()
    scratch = _scratch_beside(target)
    try:
        with scratch.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    except OSError as error:
        raise PlantError(f"{path} cannot be written: {error.strerror}") from None
    finally:
        scratch.unlink(missing_ok=True)


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".conwip-{secrets.token_hex(6)}.tmp")
