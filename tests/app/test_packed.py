"""Compressed files on the page, and a study's zip that another program has packed again."""

import gzip
import io
import unicodedata
import zipfile

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from adhfit import InputError
from adhfit.app import archive
from adhfit.app.study import Study

EVENTS = b"force (pN),duration (s)\n" + b"".join(b"%d,0.%d\n" % (5 + 9 * (n % 3), 11 + n) for n in range(80))
METHODS = [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]


def analysis(*names):
    return "format_version = 1\n" + "".join(f'[[data]]\nfiles = "data/{name}"\n' for name in names)


def zipped(files, method=zipfile.ZIP_DEFLATED, encoding=None):
    """With an encoding, names are written in it, and no flag says so."""
    stream, written = io.BytesIO(), {}
    with zipfile.ZipFile(stream, "w", method) as made:
        for letter, (name, content) in zip("QRSTUV", files.items(), strict=False):
            stand_in = letter * len(name.encode(encoding)) if encoding else name
            written[stand_in.encode()] = name.encode(encoding or "utf-8")
            made.writestr(stand_in, content)
    content = stream.getvalue()
    for stand_in, name in written.items():
        content = content.replace(stand_in, name)
    return content


def long_workbook():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in [["duration (s)"], *[[1]] * 3000]:
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


def long_matlab_file():
    savemat(stream := io.BytesIO(), {"duration": np.ones(20_000)}, do_compression=True)
    return stream.getvalue()


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setattr("adhfit.app.study.MAX_UPLOAD_MB", 0.1)
    return Study(tmp_path)


@pytest.mark.parametrize(
    "make",
    [lambda: gzip.compress(EVENTS * 200), long_workbook, lambda: gzip.compress(long_workbook()), long_matlab_file],
)
def test_the_limit_holds_for_the_unpacked_size(make, study):
    content = make()
    assert len(content) < 50_000
    for take in (study.check_is_new, study.add):
        with pytest.raises(InputError, match=r"unpacks to more than 0\.1 MB"):
            take("large", content)
    assert not study.uploads and not list(study.folder.iterdir())


def test_unpacking_stops_at_the_limit(study):
    """The end of this file is cut off, which only a reader that went on would notice."""
    with pytest.raises(InputError, match="unpacks to more than"):
        study.add("large.csv.gz", gzip.compress(EVENTS * 2000)[:-20])


def test_a_gzip_within_a_zip_counts_by_its_unpacked_size(study, monkeypatch):
    files = {"data/a.gz": gzip.compress(EVENTS * 100), "data/b.gz": gzip.compress(EVENTS * 101)}
    files |= {"data/c.gz": gzip.compress(EVENTS * 200)}
    with pytest.raises(InputError, match=r"data/c\.gz: it unpacks to more than"):
        archive.opened(zipped(files | {"analysis.toml": analysis("c.gz")}))
    monkeypatch.setattr(archive, "MAX_UNPACKED_MB", 0.1)
    with pytest.raises(InputError, match=r"data/b\.gz is too large"):
        archive.opened(zipped(files | {"analysis.toml": analysis("a.gz", "b.gz")}))


@pytest.mark.parametrize("first", [EVENTS, gzip.compress(EVENTS, 1, mtime=1)], ids=["plain", "another gzip"])
def test_a_file_and_its_gzip_are_one(first, study):
    study.add("a", first)
    with pytest.raises(InputError, match=r"a\.csv\.gz holds the same as a,"):
        study.add("a.csv.gz", gzip.compress(EVENTS, mtime=0))
    assert study.data().n_events == 80


@pytest.mark.parametrize("slash", ["/", "\\"])
@pytest.mark.parametrize("in_folder", [False, True])
@pytest.mark.parametrize(
    ("word", "form", "encoding"),
    [
        ("Größe", "NFC", None),
        ("Größe", "NFD", None),
        ("Größe", "NFC", "utf-8"),
        ("Größe", "NFD", "utf-8"),
        ("Größe", "NFC", "cp437"),
        ("Søren", "NFC", "cp850"),
        ("Größe", "NFC", "cp1252"),
        ("表の値", "NFC", "cp932"),
    ],
)
def test_a_zip_that_was_packed_again_opens(word, form, encoding, in_folder, slash):
    folder = f"{word}/" if in_folder else ""
    files = {f"{folder}analysis.toml": analysis(f"{word}.csv"), f"{folder}data/{word}.csv": EVENTS}
    respelt = {unicodedata.normalize(form, name).replace("/", slash): content for name, content in files.items()}
    assert archive.opened(zipped(respelt, encoding=encoding)).files == {f"data/{word}.csv": EVENTS}


def test_names_that_differ_only_in_how_an_accent_is_written_stay_apart():
    files = {"data/a\u0308.csv": EVENTS + b"5,1\n", "data/\u00e4.csv": EVENTS}
    assert archive.opened(zipped(files | {"analysis.toml": analysis("a\u0308.csv", "\u00e4.csv")})).files == files


@pytest.mark.parametrize("method", METHODS)
def test_a_zip_with_any_byte_changed_opens_whole_or_is_called_damaged(method):
    whole, refused = zipped({"analysis.toml": analysis("a.csv"), "data/a.csv": EVENTS}, method), 0
    for index in range(4, len(whole)):
        changed = whole[:index] + bytes([whole[index] ^ 0x55]) + whole[index + 1 :]
        try:
            assert archive.opened(changed).files == {"data/a.csv": EVENTS}
        except InputError as error:
            refused += 1
            assert "damaged" in str(error) or "too large" in str(error), index  # the byte may state a size
    assert refused > len(whole) / 2


@pytest.mark.parametrize("method", METHODS)
def test_a_zip_that_is_cut_off_or_garbled_is_called_damaged(method):
    whole = zipped({"analysis.toml": analysis("a.csv"), "data/a.csv": EVENTS}, method)
    inside, listed = whole.index(b"data/a.csv") + 40, whole.rindex(b"data/a.csv")
    for content in (whole[:-30], *(whole[:at] + b"garbled" + whole[at + 7 :] for at in (inside, listed))):
        with pytest.raises(InputError, match="it is damaged, and cannot be unpacked"):
            archive.opened(content)


def test_other_files_are_left_to_the_readers():
    assert archive.opened(long_workbook()) is None and archive.opened(b"PKC,duration\n1,2\n") is None
