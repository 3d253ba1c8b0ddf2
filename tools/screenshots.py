"""Do the tutorial in the real QGIS desktop, and save its pictures in docs/images.

QGIS=conda tools/python -m trapline.tools.screenshots
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from PIL import Image

from ..engine.about import ROOT
from .browser import browse
from .desktop import in_desktop

# Only the top of the report, which names no file on this computer.
REPORT_SIZE = "1000,1130"


def main() -> None:
    images = Path(sys.argv[1]) if sys.argv[1:] else ROOT / "docs" / "images"
    images.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="trapline-") as name:
        folder = Path(name)
        figures = in_desktop(Path(__file__).with_name("tutorial_steps.py"), "tutorial", folder)
        picture = f"--screenshot={folder / 'report.png'}"
        browse(folder / "report.html", picture, f"--window-size={REPORT_SIZE}")
        for path in folder.glob("*.png"):
            with Image.open(path) as image:
                small = image.convert("RGB").quantize(256, Image.Quantize.MEDIANCUT)
            small.save(images / f"tutorial-{path.name}", optimize=True)
    print("Check the tutorial's text against these figures:", figures)


if __name__ == "__main__":
    main()
