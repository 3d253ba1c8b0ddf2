"""Figures show the model's own numbers, in colours that everyone can tell apart."""

import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

from trapline import api
from trapline.engine import palette
from trapline.engine.about import RESOURCES
from trapline.engine.landscape.movement import Movement
from trapline.engine.landscape.points import Points, Surface
from trapline.engine.reports.drawing import png
from trapline.engine.reports.movement_figures import SHARES, grouped_matrix, move_lengths

FIGURES = ("map", "days", "convergence", "kernels", "matrix")
# Viénot, Brettel and Mollon's projections of linear RGB.
VISIONS = {
    "usual": np.eye(3),
    "protanopia": [[0.11238, 0.88762, 0], [0.11238, 0.88762, 0], [0.00401, -0.00401, 1]],
    "deuteranopia": [[0.29275, 0.70725, 0], [0.29275, 0.70725, 0], [-0.02234, 0.02234, 1]],
}


def on_a_line(positions, matrix):
    return Movement.from_matrix(Points([(x, 0) for x in positions], Surface.PLANE), matrix)


def test_move_lengths_leave_out_those_that_stay():
    lengths = move_lengths(on_a_line([0, 10, 110], [[1, 1, 0], [1, 1, 0], [0, 1, 1]]))
    assert set(lengths[(SHARES > 0) & (SHARES < 0.66)]) == {10}
    assert set(lengths[SHARES > 0.67]) == {100}


def test_the_matrix_groups_neighbours():
    side = np.arange(40) % 2
    movement = on_a_line(1000 * side + np.arange(40), np.array([[9, 1], [3, 7]])[side][:, side])
    assert grouped_matrix(movement, 2) == pytest.approx(np.array([[0.9, 0.1], [0.3, 0.7]]))


@pytest.mark.filterwarnings("ignore::trapline.api.TraplineWarning")
def test_names_stay_text_and_untrapped_sites_are_shown():
    sites = pd.DataFrame({"x": [0, 30, 60, 5000, 5030], "y": 0})
    result = api.optimize_traps(
        sites,
        distances="plane",
        trap_types=[{"name": r"_$\nothing{$", "count": 1, "preset": "household"}],
        populations=[{"name": "$x^$"}, {"name": "_males", "stay": 0.2}],
    )
    figures = {name: result.figure(name) for name in FIGURES}
    assert all(png(figure).startswith(b"\x89PNG") for figure in figures.values())
    axes = figures["map"].axes[0]
    assert "nothing" in axes.get_legend().get_texts()[-1].get_text()
    (never,) = (line for line in axes.lines if line.get_label() == "never trapped")
    assert len(never.get_xdata()) == 2
    assert sum(bar.get_height() for bar in figures["days"].axes[0].patches) == pytest.approx(0.6)


def test_the_animation_has_a_frame_for_each_step(tmp_path):
    sites = RESOURCES / "sample" / "households.csv"
    result = api.optimize_traps(sites, 5, method="classic", population_size=10, generations=3)
    steps = result.steps().groupby("step").best.first()
    assert steps.is_monotonic_decreasing
    assert steps.iloc[-1] == pytest.approx(result.mean_days)
    result.save_animation(tmp_path / "search.gif")
    with Image.open(tmp_path / "search.gif") as picture:
        assert picture.n_frames == len(steps) > 1


def seen(colors, vision):
    """CIE L*a*b*."""
    encoded = np.array([to_rgb(color) for color in colors])
    linear = np.where(encoded > 0.04045, ((encoded + 0.055) / 1.055) ** 2.4, encoded / 12.92)
    to_xyz = np.array(
        [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
    )
    xyz = np.clip(linear @ np.transpose(vision), 0, 1) @ to_xyz.T / to_xyz.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISIONS.values(), ids=VISIONS)
def test_colours_stay_apart_in_colour_blind_vision_and_in_grey(vision):
    assert (np.diff(seen(palette.SEQUENCE_COLORS, vision)[:, 0]) < -8).all()
    pairs = itertools.combinations(seen(palette.TRAP_COLORS, vision), 2)
    assert min(np.linalg.norm(first - second) for first, second in pairs) > 15


def test_no_two_types_of_trap_look_alike():
    looks = palette.trap_looks(map(str, range(40))).values()
    assert len(set(looks)) == 40


def test_class_bounds_hold_every_value():
    values = [0.1 + 0.2, 1.005, 17, 1234.5, 9.9996e11]
    bounds = palette.class_bounds(values, 5)
    assert bounds[0] <= values[0]
    assert bounds[-1] >= values[-1]
    assert bounds == sorted(set(bounds))
