import os

import pytest

from adhfit import InputError
from adhfit.reporting.files.atomic import recover, write_folder

OLD, NEW = {"a": b"old", "b": b"old", "stale": b"old"}, {"a": b"new", "b": b"new", "c": b"new"}
# Dies without any clean-up, as under SIGKILL, at the given call that changes the disk.
DYING_WRITER = f"""
import os, sys
from pathlib import Path
from adhfit.reporting.files.atomic import write_folder
left = int(sys.argv[2])
def die_in_time(event, arguments):
    global left
    if event in ("open", "os.rename", "os.remove", "os.mkdir", "os.rmdir") and (left := left - 1) == 0:
        os._exit(9)
sys.addaudithook(die_in_time)
write_folder(Path(sys.argv[1]), {NEW})
"""


def visible(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if not path.name.startswith(".")}


@pytest.mark.parametrize("foreign", [{}, {"notes": b"mine"}])
def test_a_run_killed_at_any_moment_leaves_one_whole_report(tmp_path, python, foreign):
    for moment in range(1, 200):
        write_folder(folder := tmp_path / str(moment), OLD)
        for name, content in foreign.items():
            (folder / name).write_bytes(content)
        outcome = python("-c", DYING_WRITER, folder, moment)
        if foreign:
            recover(folder)
        assert visible(folder) in (OLD | foreign, NEW | foreign)
        write_folder(folder, NEW)
        assert visible(folder) == NEW | foreign
        if outcome.returncode != 9:
            break
    assert outcome.returncode == 0 and moment > 5


def test_a_failure_while_files_move_is_undone(tmp_path, monkeypatch):
    write_folder(tmp_path, OLD)
    (tmp_path / "notes").write_bytes(b"mine")
    moves, replace = iter([True, True, False]), os.replace

    def failing(source, target):
        if not next(moves):
            raise KeyboardInterrupt
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises(KeyboardInterrupt):
        write_folder(tmp_path, NEW)
    assert visible(tmp_path) == OLD | {"notes": b"mine"}


@pytest.mark.parametrize("name", ["a", "c"])
def test_an_edited_or_foreign_file_is_never_replaced(tmp_path, name):
    write_folder(tmp_path, OLD)
    (tmp_path / name).write_bytes(b"mine")
    with pytest.raises(InputError, match="would be replaced"):
        write_folder(tmp_path, NEW)
    assert visible(tmp_path) == OLD | {name: b"mine"}


def test_an_edited_file_is_not_removed_as_stale(tmp_path):
    write_folder(tmp_path, OLD)
    (tmp_path / "stale").write_bytes(b"mine")
    write_folder(tmp_path, NEW)
    assert visible(tmp_path) == NEW | {"stale": b"mine"}
