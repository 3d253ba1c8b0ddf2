"""The committed sample is what its script generates."""

from pathlib import Path

import numpy as np
import pytest

SAMPLE = Path(__file__).resolve().parents[1] / "resources" / "sample"


def test_the_sample_is_up_to_date(tmp_path):
    rasterio = pytest.importorskip("rasterio")
    from trapline.tools.sample_town import write_sample

    write_sample(tmp_path)
    assert (tmp_path / "households.csv").exists()
    for table in tmp_path.glob("*.csv"):
        assert table.read_text() == (SAMPLE / table.name).read_text(), table.name
    for raster in tmp_path.glob("*.tif"):
        with rasterio.open(raster) as made, rasterio.open(SAMPLE / raster.name) as kept:
            assert np.array_equal(made.read(), kept.read()), raster.name
