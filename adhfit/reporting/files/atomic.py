"""Replaces a folder's report all at once, and never touches a file that adhfit did not write.

A manifest lists each file that adhfit wrote, with its hash. New files are first written elsewhere.
A folder that holds nothing else is then swapped in one step. In any other, files move one by one
while the old ones are kept in `_UNDO`, from which an interrupted move is undone.
"""

import ctypes
import hashlib
import json
import os
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from adhfit.errors import InputError

MANIFEST = ".adhfit-manifest.json"
_UNDO = ".adhfit-undo"
# In bytes.
_SMALLEST_REPORT = 300_000


def check_folder(folder: Path, names: Iterable[str]) -> None:
    """Refuse a folder in which writing these names would replace someone else's file."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder. Choose another --out.")
    _check_writable(folder)
    recover(folder)
    ours = _unchanged(folder)
    for name in names:
        if os.path.lexists(folder / name) and name not in ours:
            raise InputError(
                f"{folder / name} was not written by adhfit, or has been edited since, and would be replaced. "
                "Move it away, or choose another --out."
            )


def _check_writable(folder: Path) -> None:
    """Only a trial shows that, as permissions, quotas and the file system all have a say."""
    existing = next(each for each in (folder.absolute(), *folder.absolute().parents) if each.exists())
    try:
        with tempfile.TemporaryFile(dir=existing, prefix=".adhfit-") as trial:
            trial.write(bytes(_SMALLEST_REPORT))
            trial.flush()
    except OSError as error:
        raise InputError(f"{folder} cannot be written ({error.strerror}). Choose another --out.") from None


def write_folder(folder: Path, files: dict[str, bytes]) -> None:
    """Make these the files that adhfit has in the folder."""
    folder = folder.resolve()
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    files = files | {MANIFEST: json.dumps({"format_version": 1, "files": hashes}, indent=1).encode()}
    check_folder(folder, files)
    folder.parent.mkdir(parents=True, exist_ok=True)
    beside = not folder.exists() or (os.access(folder.parent, os.W_OK) and not os.path.ismount(folder))
    staging = (folder.parent if beside else folder) / f".adhfit-new-{uuid.uuid4().hex[:8]}"
    staging.mkdir()
    if beside and folder.exists() and not _made_alike(staging, folder):
        staging.rmdir()
        beside, staging = False, folder / staging.name
        staging.mkdir()
    try:
        for name, content in files.items():
            with open(staging / name, "wb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
        check_folder(folder, files)
        if not folder.exists():
            staging.rename(folder)
            return
        ours = _unchanged(folder)
        if not (beside and set(os.listdir(folder)) == ours and folder != Path.cwd() and _exchange(staging, folder)):
            _move_one_by_one(staging, folder, ours)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def write_file(path: Path, content: bytes, overwrite: bool) -> None:
    """Write one file whole."""
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path} exists already. Choose another name, or give --overwrite.")
    path.parent.mkdir(parents=True, exist_ok=True)
    staging = path.with_name(f".adhfit-new-{uuid.uuid4().hex[:8]}")
    try:
        staging.write_bytes(content)
        os.replace(staging, path)
    finally:
        staging.unlink(missing_ok=True)


def recover(folder: Path) -> None:
    """Bring back the earlier report if a run died while it moved files in."""
    undo = folder / _UNDO
    if not undo.is_dir():
        return
    # A file that never changed is left alone, as it may be the very one that is locked.
    for name in _unchanged(folder, undo / "incoming") - _unchanged(folder, undo / "earlier" / MANIFEST) - {MANIFEST}:
        (folder / name).unlink()
    for kept in (undo / "earlier").iterdir():
        if kept.name == MANIFEST or not os.path.lexists(folder / kept.name):
            shutil.copy2(kept, folder / kept.name)
    _discard(undo)


def _move_one_by_one(staging: Path, folder: Path, ours: set[str]) -> None:
    incoming = os.listdir(staging)
    (staging / _UNDO / "earlier").mkdir(parents=True)
    shutil.copy2(staging / MANIFEST, staging / _UNDO / "incoming")
    for name in ours:
        shutil.copy2(folder / name, staging / _UNDO / "earlier" / name)
    (staging / _UNDO).rename(folder / _UNDO)
    try:
        for name in incoming:
            os.replace(staging / name, folder / name)
        for name in ours.difference(incoming):
            (folder / name).unlink()
    except BaseException:
        recover(folder)
        raise
    _discard(folder / _UNDO)


def _discard(undo: Path) -> None:
    """Renamed first, so that half of it is never taken for the whole."""
    shutil.rmtree(undo.rename(undo.with_name(f".adhfit-old-{uuid.uuid4().hex[:8]}")))


def _unchanged(folder: Path, manifest: Path | None = None) -> set[str]:
    """The files that are as the manifest lists them, and the manifest itself."""
    try:
        listed = json.loads((manifest or folder / MANIFEST).read_bytes())["files"]
        present = [
            path for path in folder.iterdir() if path.name in listed and path.is_file() and not path.is_symlink()
        ]
        return {MANIFEST} | {p.name for p in present if hashlib.sha256(p.read_bytes()).hexdigest() == listed[p.name]}
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def _made_alike(new: Path, old: Path) -> bool:
    """Give a new folder the owner, group and permissions of the old, which its files inherit. False if we may not."""
    wanted = old.stat()
    with suppress(OSError):
        if hasattr(os, "chown"):
            os.chown(new, wanted.st_uid, wanted.st_gid)
        shutil.copystat(old, new)
    status = new.stat()
    return (status.st_uid, status.st_gid, status.st_mode) == (wanted.st_uid, wanted.st_gid, wanted.st_mode)


def _exchange(new: Path, old: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    if sys.platform not in ("linux", "darwin"):
        return False
    library, swap, here = ctypes.CDLL(None), 2, -100  # RENAME_EXCHANGE or RENAME_SWAP, and AT_FDCWD
    if hasattr(library, "renameat2"):
        return bool(library.renameat2(here, bytes(new), here, bytes(old), swap) == 0)
    return hasattr(library, "renamex_np") and library.renamex_np(bytes(new), bytes(old), swap) == 0
