"""Copies in gzip, damaged workbooks, and MATLAB files where mat-io is not installed."""

import gzip
import hashlib
import io
import sys
import zipfile

import matio
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import adhfit
from adhfit import InputError

EVENTS = "force (pN),duration (s)\n5,0.5\n5,0.25\n10,0.125\n"
COLUMNS = {"force": np.array([5.0, 5, 10]), "lifetime": np.array([0.5, 0.25, 0.125])}


def test_a_file_and_its_gzip_are_refused_as_a_copy_is(write, cli, tmp_path):
    plain, packed = write(EVENTS, "a.csv"), tmp_path / "a.csv.gz"
    packed.write_bytes(gzip.compress(EVENTS.encode()))
    with pytest.raises(InputError, match=r"given twice, as \S*a\.csv\.gz and \S*a\.csv,"):
        adhfit.load([packed, plain])
    assert "given twice" in cli("fit", plain, packed, status=2).stderr
    analysis = write('format_version = 1\n[[data]]\nfiles = "a.csv*"\n', "analysis.toml")
    assert "given twice" in cli("run", analysis, status=2).stderr
    assert adhfit.load([plain, packed], group=["a", "b"]).n_events == 6
    assert adhfit.load(packed).sources[0].sha256 == hashlib.sha256(packed.read_bytes()).hexdigest()


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_damaged_workbook_is_called_that(method, tmp_path):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", method) as made:
        made.writestr("xl/worksheets/sheet1.xml", str(list(range(500))))
    whole = stream.getvalue()
    for content in (whole[:-30], whole[:80] + b"garbled" + whole[87:]):
        (path := tmp_path / "a.xlsx").write_bytes(content)
        with pytest.raises(InputError, match=r"a\.xlsx: it is damaged"):
            adhfit.load(path)


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("variables", [COLUMNS, {"study": COLUMNS}], ids=["vectors", "struct"])
def test_plain_matlab_variables_need_no_mat_io(variables, compressed, tmp_path, monkeypatch):
    savemat(tmp_path / "a.mat", variables, do_compression=compressed)
    monkeypatch.setitem(sys.modules, "matio", None)
    table = adhfit.load(tmp_path / "a.mat").to_dataframe()
    assert table.to_numpy()[:, :2].T.tolist() == [[5, 5, 10], [0.5, 0.25, 0.125]]


@pytest.mark.parametrize("version", ["v7", "v7.3"])
@pytest.mark.parametrize("is_nested", [False, True])
def test_a_matlab_table_then_asks_for_the_extra(is_nested, version, tmp_path, monkeypatch):
    table = pd.DataFrame(COLUMNS)
    matio.save_to_mat(tmp_path / "a.mat", {"T": {"day1": table} if is_nested else table}, version=version)
    monkeypatch.setitem(sys.modules, "matio", None)
    with pytest.raises(InputError, match=r"a\.mat: it .* adhfit\[matlab\].* writetable"):
        adhfit.load(tmp_path / "a.mat")
