"""The manual's generated and illustrated pages keep up with the code."""

import re

from trapline.engine.about import ROOT


def test_the_reference_is_current(qgis_app):
    from trapline.tools.reference import PAGE, reference

    stale = "Run: tools/python -m trapline.tools.reference"
    assert PAGE.read_text(encoding="utf-8").splitlines() == reference().splitlines(), stale


def test_the_tutorial_shows_each_screenshot_and_no_other():
    shown = re.findall(
        r"images/(tutorial-.+?\.png)", (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    )
    assert set(shown) == {path.name for path in (ROOT / "docs" / "images").glob("tutorial-*.png")}
