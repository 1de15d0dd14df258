"""A PDF figure, as an independent reader sees it."""

import re

import pypdfium2
import pytest
from PIL import Image, ImageChops

SWEEP = """
monte_carlo.slots = 0
grid = { stages = [1, 2, 3], sensing_time = ["100us", "200us", "300us"] }
"""
FIGURES = [
    ["-x", "sensing_time", "-y", "throughput", "--series", "stages"],
    ["-x", "sensing_time", "-y", "stages", "--color", "throughput", "--maximize", "throughput"],
]


@pytest.fixture(params=FIGURES, ids=["curves", "heat map"])
def page(sensweep, tmp_path, request):
    (tmp_path / "s.toml").write_text(SWEEP)
    sensweep("run", "s.toml", "-o", "t.parquet")
    for name in ["f.pdf", "f.png"]:
        sensweep("plot", "t.parquet", *request.param, "--width", "4in", "-o", name)
    return pypdfium2.PdfDocument(tmp_path / "f.pdf")[0]


def test_its_text_is_real_and_its_font_is_embedded(page, tmp_path):
    text = page.get_textpage().get_text_range()
    assert "Sensing time (µs)" in text
    assert "Throughput (kbit/s)" in text
    assert page.get_width() == 4 * 72
    assert b"/FontFile2" in (tmp_path / "f.pdf").read_bytes()


def test_it_looks_like_the_png(page, tmp_path):
    png = Image.open(tmp_path / "f.png").convert("RGB")
    pdf = page.render(scale=300 / 72).to_pil().convert("RGB")
    # In blocks of about two points, which are wider than any difference in antialiasing.
    blocks = (png.width // 8, png.height // 8)
    both = [image.resize(blocks, Image.Resampling.BOX) for image in (png, pdf)]
    assert max(most for _, most in ImageChops.difference(*both).getextrema()) < 80


@pytest.fixture
def titled(sensweep, tmp_path):
    """Draws a PDF with a title, and gives its path and the warnings."""
    (tmp_path / "s.toml").write_text(SWEEP)
    sensweep("run", "s.toml", "-o", "t.parquet")

    def draw(title):
        drawn = sensweep("plot", "t.parquet", *FIGURES[0], "--title", title, "-o", "f.pdf")
        return tmp_path / "f.pdf", drawn.stderr

    return draw


def test_hebrew_runs_from_the_right_and_arabic_gets_a_warning(titled):
    word = "\u05d0\u05d1\u05d2"
    path, warnings = titled(word)
    text = pypdfium2.PdfDocument(path)[0].get_textpage()
    lefts = [text.get_charbox(text.get_text_range().index(letter))[0] for letter in word]
    assert lefts == sorted(lefts, reverse=True) and warnings == ""
    assert "does not join" in titled("\u0633\u0644\u0627\u0645")[1]


def test_each_subset_of_the_font_has_its_own_tag(titled):
    def tags(title):
        return set(re.findall(rb"/([A-Z]{6})\+DejaVuSans", titled(title)[0].read_bytes()))

    assert len(tags("Q")) == 1 and tags("Q") == tags("Q") != tags("Z")
