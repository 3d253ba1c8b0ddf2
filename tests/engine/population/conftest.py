import numpy as np
import pytest

from trapline.engine.landscape.movement import Movement
from trapline.engine.landscape.points import Points, Surface
from trapline.engine.population.constructs import ridl
from trapline.engine.population.population import Population
from trapline.engine.population.species_presets import LIFE_CYCLES
from trapline.engine.population.temperature import Temperature


@pytest.fixture(scope="session")
def example(shared):
    """The worked example of GeneDrive.jl."""
    path = shared / "data" / "field" / "genedrive-example-temperature.csv"
    series = np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:]
    return Population(LIFE_CYCLES["rossi"], ridl(), 500, Temperature(series=series))


@pytest.fixture(scope="session")
def three_sites():
    """Lopsided on purpose, so that a transposed matrix gives another answer."""
    points = Points([(0, 0), (50, 0), (120, 0)], Surface.PLANE)
    return Movement.from_matrix(points, [[0.7, 0.25, 0.05], [0.1, 0.6, 0.3], [0.02, 0.08, 0.9]])
