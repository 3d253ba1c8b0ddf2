"""Small made-up rasters and sites for the tests of terrain."""

import numpy as np
import rasterio
from rasterio.transform import Affine

from trapline.engine.landscape.movement_model import MovementModel
from trapline.engine.landscape.points import Points, Surface
from trapline.engine.landscape.sites import Sites
from trapline.engine.landscape.terrain.model import ThroughTerrain
from trapline.engine.landscape.terrain.rasters import Raster
from trapline.engine.landscape.terrain.surface import Terrain
from trapline.engine.progress import SILENT, Silent

UTM = "EPSG:32632"
EAST, NORTH = 500_000.0, 5_100_000.0
# Five sites 100 m apart in a line, in the middle of 60 × 100 cells of 10 m.
BASE = [(EAST + 305 + 100 * step, NORTH - 305) for step in range(5)]


def write_raster(path, values, cell=10.0, corner=(EAST, NORTH), crs=UTM, nodata=None, affine=None):
    values = np.asarray(values)
    affine = affine or Affine(cell, 0, corner[0], 0, -cell, corner[1])
    height, width = values.shape
    with rasterio.open(
        path, "w", "GTiff", width, height, 1, crs, affine, values.dtype, nodata
    ) as file:
        file.write(values, 1)
    return str(path)


def write_huge_raster(folder, side=18_000):
    """A virtual raster of ones, in cells of 10 m."""
    write_raster(folder / "tile.tif", np.ones((2, 2), "float32"))
    path = folder / "huge.vrt"
    path.write_text(
        f'<VRTDataset rasterXSize="{side}" rasterYSize="{side}"><SRS>{UTM}</SRS>'
        f"<GeoTransform>{EAST}, 10, 0, {NORTH}, 0, -10</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"><SimpleSource>'
        '<SourceFilename relativeToVRT="1">tile.tif</SourceFilename><SourceBand>1</SourceBand>'
        '<SrcRect xOff="0" yOff="0" xSize="2" ySize="2"/>'
        f'<DstRect xOff="0" yOff="0" xSize="{side}" ySize="{side}"/>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )
    return str(path)


def plane_sites(xy):
    return Sites.of(Points(xy, Surface.PLANE))


def through(folder, values, cell=10.0, **settings):
    """Terrain on a plane whose raster has its south-west corner at 0, 0, and is used whole."""
    path = write_raster(folder / "resistance.tif", values, cell, (0, cell * len(values)))
    settings = {"cell_m": cell, "margin_m": 1e5, **settings}
    return ThroughTerrain(Terrain(resistance=Raster(path)), **settings)


def moves(terrain, xy, progress=SILENT, **model):
    return MovementModel(terrain=terrain, **model).build(plane_sites(xy), progress)


class CancelledAfter(Silent):
    """Cancels once it has been asked so many times."""

    def __init__(self, questions):
        self.questions = questions

    def cancelled(self):
        self.questions -= 1
        return self.questions < 0
