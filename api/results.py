"""What the functions return."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from geopandas import GeoDataFrame
from scipy import sparse

from ..engine.detection import results
from ..engine.files import written_whole
from ..engine.landscape.movement import Movement
from ..engine.landscape.movement_file import write_movement
from ..engine.progress import Logged
from ..engine.reports.findings import Findings
from ..engine.reports.setting import Setting
from ..engine.search.backups import backup_table, find_backups
from ..engine.search.count_curve import CountCurve, layouts_table
from ..engine.search.history import log_columns
from .frames import Places, data_frame
from .options import check_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS_QUOTED = 30


@dataclass
class Messages(Logged):
    """Also keeps the warnings, for the report."""

    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        self.warnings.append(message)
        super().warn(message)


class DailyMovement:
    """Daily movement between sites. Give it as `movement` to the other functions."""

    def __init__(self, movement: Movement) -> None:
        self._movement = movement

    def __repr__(self) -> str:
        return f"<DailyMovement between {len(self._movement):,} sites>"

    @property
    def mean_move(self) -> float:
        """Metres, over the insects that do move."""
        return self._movement.mean_move()

    def matrix(self) -> sparse.csr_matrix:
        """The chance that an insect at a row's site is at a column's site tomorrow."""
        return self._movement.matrix()

    def figure(self) -> Figure:
        """A picture of the matrix."""
        from ..engine.reports.movement_figures import matrix_figure

        return matrix_figure([self._movement], [""])

    def save(self, path: str | Path) -> None:
        """Write the file that the toolbox takes as MOVEMENT."""
        write_movement(self._movement, path)


class Result:
    """A layout of traps, and how well it catches.

    Expected days ignore death, so they rank layouts but are no forecast: read `mean_caught` and
    the column `p_caught` for that. A figure is None where it would leave untrapped sites out.
    """

    def __init__(
        self, findings: Findings, places: Places, messages: Messages, arguments: Mapping[str, Any]
    ) -> None:
        self._findings, self._places, self._messages = findings, places, messages
        self._arguments = [(name, _quoted(value)) for name, value in arguments.items()]
        evaluation = findings.evaluation
        figures = results.headline(evaluation)
        self.traps = places.new_points(results.trap_columns(evaluation), evaluation.layout.points)
        self.sites = places.extended(results.site_columns(evaluation), messages)
        self.mean_days = figures["MEAN_DAYS"]
        self.median_days = figures["MEDIAN_DAYS"]
        self.max_days = figures["MAX_DAYS"]
        self.mean_caught = figures["MEAN_CAUGHT"]
        self.objective_value = figures["OBJECTIVE_VALUE"]

    def __repr__(self) -> str:
        evaluation = self._findings.evaluation
        objective = evaluation.study.objective
        figure = f"{objective.label} {objective.describe(evaluation.score)}"
        return f"<Result: {len(self.traps):,} traps for {len(self.sites):,} sites, {figure}>"

    @cached_property
    def log(self) -> pd.DataFrame:
        """The search by generation."""
        return data_frame(log_columns(self._findings.searched()))

    def comparison(self) -> pd.DataFrame:
        """The headline figures of this layout, of evenly spread traps and of random ones."""
        from ..engine.reports.comparison import compare, comparison_columns

        columns = comparison_columns(compare(self._findings))
        return data_frame(columns).set_index(columns[0].name)

    def backups(self, count: int = 3) -> GeoDataFrame:
        """For each new trap, the next best candidates and what each would cost."""
        check_number("count", count, whole=True)
        findings = self._findings
        findings.searched()  # a given layout has no candidates
        backups = find_backups(findings.problem, findings.evaluation, count)
        points, columns = backup_table(backups, findings.evaluation)
        return self._places.new_points(columns, points)

    def rings(self) -> GeoDataFrame:
        """Where each trap's attraction falls to 50%, 10% and 1% of its peak."""
        from ..engine.reports.rings import reach_rings

        return self._places.new_shapes(*reach_rings(self._findings.evaluation.layout))

    def catchments(self) -> GeoDataFrame:
        """For each trap, the ground around the sites whose likeliest trap it is."""
        from ..engine.reports.catchments import catchments

        return self._places.new_shapes(*catchments(self._findings.evaluation))

    def steps(self) -> GeoDataFrame:
        """The best layout at each step of the search."""
        from ..engine.reports.steps import step_table

        return self._places.new_points(*step_table(self._findings.searched()))

    def figure(self, name: str = "map") -> Figure:
        """One of 'map', 'days', 'convergence', 'kernels' and 'matrix'."""
        from ..engine.reports.figures import figure_named

        return figure_named(name, self._findings)

    def save_report(self, path: str | Path) -> None:
        """Write one self-contained HTML page."""
        from ..engine.reports.page import render_page

        settings = [Setting(name, "", value) for name, value in self._arguments if value]
        page = render_page(self._findings, settings, self._messages.warnings)
        with written_whole(path) as draft:
            draft.write_text(page, encoding="utf-8")

    def save_animation(self, path: str | Path) -> None:
        """Write the search as an animated GIF."""
        from ..engine.reports.animation import check_name, search_animation

        check_name(path)
        picture = search_animation(self._findings.evaluation.study, self._findings.searched())
        with written_whole(path) as draft:
            draft.write_bytes(picture)


class Curve:
    """How detection improves with the number or the cost of traps.

    `fewest_traps` and `least_cost` are None unless a layout meets the target.
    """

    def __init__(self, curve: CountCurve, target: float | None, places: Places) -> None:
        self._curve, self._target = curve, target
        met = curve.first_meeting(target)
        points, columns = layouts_table(curve.points, places.points)
        self.table = data_frame(curve.columns())
        self.layouts = places.new_points(columns, points)
        self.fewest_traps = met.count if met else None
        self.least_cost = met.layout.cost if met else None

    def figure(self) -> Figure:
        from ..engine.reports.count_curve import curve_figure

        return curve_figure(self._curve, self._target)


def plain_movement(movement: Any) -> Any:
    """What the engine takes: its own movement, a path or a matrix."""
    return movement._movement if isinstance(movement, DailyMovement) else movement


def _quoted(value: Any) -> str:
    """An argument, as the report lists it."""
    if isinstance(value, pd.DataFrame) and len(value) <= MOST_ROWS_QUOTED:
        return value.to_csv(index=False).strip()
    if getattr(value, "shape", ()):
        return f"{type(value).__name__} with {value.shape[0]:,} rows"
    if callable(value):
        return f"the function {getattr(value, '__name__', '')}"
    return "" if value is None else str(value)
