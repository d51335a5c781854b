"""Letters that a font lacks, and fonts that a PDF cannot hold as TrueType."""

import re

import pandas as pd
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from matplotlib.font_manager import fontManager

import adhfit
from adhfit.app import views
from adhfit.app.study import Study


def two_groups(name):
    return pd.DataFrame({"duration (s)": [0.1, 0.4, 0.2, 0.9, 0.3, 0.6], "group": [name, "mutant"] * 3})


@pytest.fixture
def cff_font(tmp_path, monkeypatch):
    """The name of an installed OpenType font, which draws the letters of 野生型 and of ASCII as triangles."""
    glyphs = {code: f"uni{code:04X}" for code in [*range(32, 127), *map(ord, "野生型")]}
    names, pen = [".notdef", *glyphs.values()], T2CharStringPen(600, None)
    pen.moveTo((50, 0)), pen.lineTo((300, 700)), pen.lineTo((550, 0)), pen.closePath()
    builder = FontBuilder(1000, isTTF=False)
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap(glyphs)
    builder.setupCFF("Triangles", {"FullName": "Triangles"}, {name: pen.getCharString() for name in names}, {})
    builder.setupHorizontalMetrics(dict.fromkeys(names, (600, 50)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Triangles", "styleName": "Regular", "psName": "Triangles"})
    builder.setupOS2(sTypoAscender=800, usWinAscent=800, usWinDescent=200)
    builder.setupPost()
    builder.save(tmp_path / "triangles.otf")
    monkeypatch.setattr(fontManager, "ttflist", list(fontManager.ttflist))
    fontManager.addfont(tmp_path / "triangles.otf")
    yield "Triangles"
    fontManager._findfont_cached.cache_clear()


def test_letters_that_the_font_lacks_are_named_once(cli, tmp_path):
    two_groups("野生型").to_csv(tmp_path / "a.csv", index=False)
    said = cli("fit", tmp_path / "a.csv", "--per-group", "k0", "--out", tmp_path / "out").stderr
    for text in (said, (tmp_path / "out" / "report.html").read_text(encoding="utf-8")):
        assert "The font DejaVu Sans lacks the letters 野生型" in text and "--figure font=NAME" in text
    assert said.count("lacks the letters") == 1


def test_a_font_that_has_every_letter_gets_no_note(tmp_path, capsys):
    result = adhfit.fit(adhfit.load(two_groups("Größe α Ж")), per_group="k0")
    assert "The font" not in result.report(tmp_path, figure={"format": "pdf", "dpi": 50}).read_text(encoding="utf-8")
    assert "The font" not in capsys.readouterr().err and b"/CIDFontType2" in (tmp_path / "survival.pdf").read_bytes()


def test_the_page_names_them_too(tmp_path):
    study = Study(tmp_path)
    study.add("a.csv", two_groups("野生型").to_csv(index=False).encode())
    for html in (views.files_html(study), views.figures_html({"overview.png": b"\x89PNG"}, study.data().groups)):
        assert "lacks the letters 野生型" in html


def test_an_opentype_font_is_not_declared_as_truetype(cff_font, tmp_path, capsys):
    result = adhfit.fit(adhfit.load(two_groups("野生型")), per_group="k0")
    report = result.report(tmp_path / "out", figure={"font": cff_font, "format": "pdf", "dpi": 50})
    for text in (capsys.readouterr().err, report.read_text(encoding="utf-8")):
        assert "The font Triangles is an OpenType (CFF) font" in text and "lacks the letters" not in text
    declared = set(re.findall(rb"/Subtype /(\w*Type\d)", (tmp_path / "out" / "survival.pdf").read_bytes()))
    assert declared == {b"Type3"}


@pytest.mark.parametrize(("name", "is_noted"), [("a.pdf", True), ("a.svg", False), ("a.png", False)])
def test_a_single_figure_gets_that_note_only_as_a_pdf(name, is_noted, cff_font, cli, tmp_path):
    said = cli("predict", "--set", "k0=1", "--plot", tmp_path / name, "--figure", f"font={cff_font}").stderr
    assert ("OpenType (CFF)" in said) == is_noted
