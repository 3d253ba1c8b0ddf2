"""The report: one HTML page that needs no other file, no script and no network."""

from __future__ import annotations

import base64
import datetime
import platform
import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..about import RESOURCES, version
from ..detection import results
from ..detection.evaluation import Evaluation
from ..detection.layout import Layout
from ..detection.objectives import Objective, Score
from ..palette import readable
from ..progress import SILENT, Progress, Stage, checkpoint
from .comparison import Comparison, Figures, compare, own_figures
from .drawing import png
from .figures import figure_named
from .findings import Findings
from .setting import Setting

LIBRARIES = ("numpy", "scipy", "deap", "shapely", "pyproj", "rasterio", "geopandas", "matplotlib")
TRAP_COLUMNS = ("trap_id", "trap_type", "fixed", "near_site", "share", "loss_days")
TYPE_VALUES = ("kernel", "strength", "range_m", "steepness", "shape", "floor", "formula", "cost")


class Row(NamedTuple):
    label: str
    cells: list[str]


def render_page(
    findings: Findings,
    settings: Sequence[Setting],
    warnings: Sequence[str],
    progress: Progress = SILENT,
    *,
    programs: Mapping[str, str] | None = None,
    compared: bool = True,
) -> str:
    """`programs` adds to the versions. Without `compared`, no other layout is scored."""
    evaluation, study = findings.evaluation, findings.evaluation.study
    comparison = compare(findings, Stage(progress, 0, 0.6)) if compared else None
    layouts = list(comparison[:3]) if comparison else [own_figures(findings)]
    pictures: dict[str, str] = {}
    for name in ("map", "days", "kernels", *(["convergence"] if findings.record else [])):
        checkpoint(progress, 0.6 + 0.1 * len(pictures))
        pictures[name] = base64.b64encode(png(figure_named(name, findings))).decode()
    environment = Environment(
        loader=FileSystemLoader(RESOURCES / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": number, "percent": percent}
    return environment.get_template("report.html").render(
        findings=findings,
        study=study,
        layout=evaluation.layout,
        headline=results.headline(evaluation),
        never=int(np.isinf(evaluation.days).sum()),
        comparison=comparison,
        verdict=_verdict(study.objective, comparison) if comparison else "",
        figures=_figure_rows(study.objective, layouts),
        populations=_populations(evaluation),
        traps=_traps(evaluation),
        positions=[each.alias for each in results.position_columns(evaluation.layout.points)],
        types=_types(evaluation.layout),
        pictures=pictures,
        settings=settings,
        warnings=warnings,
        versions={"Trapline": version(), **(programs or {}), **_versions()},
        today=datetime.date.today().isoformat(),
    )


def number(value: float | None) -> str:
    """Three digits are all that the model's assumptions support."""
    if value is None or not np.isfinite(value):
        return "–"
    if abs(value) >= 1e6:
        return readable(float(f"{value:.3g}"))
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:#.3g}".rstrip(".")


def percent(share: float | None) -> str:
    if share is None:
        return "–"
    return "under 0.01%" if 0 < share < 1e-4 else f"{share:.{2 if share < 0.1 else 1}%}"


def _figure_rows(objective: Objective, layouts: Sequence[Figures]) -> list[Row]:
    def shown(score: Score, *, is_chance: bool = False) -> str:
        figure = percent(score.value) if is_chance else number(score.value)
        if not score.lost:
            return figure
        rest = f"; {figure} for the rest" if np.isfinite(score.value) else ""
        return f"{percent(score.lost)} never trapped{rest}"

    rows = [
        Row("Mean days until trapped", [shown(each.mean) for each in layouts]),
        Row("Median days", [shown(each.median) for each in layouts]),
        Row("Maximum days", [shown(each.most) for each in layouts]),
        Row("Chance of capture in a lifetime", [percent(1 - f.escape.value) for f in layouts]),
    ]
    if objective.name not in ("mean", "median", "max"):
        cells = [shown(each.objective, is_chance=objective.is_chance) for each in layouts]
        rows.insert(0, Row(objective.label.capitalize(), cells))
    return rows


def _verdict(objective: Objective, comparison: Comparison) -> str:
    """One sentence, where the figures allow it."""
    this, even, random = (each.objective for each in comparison[:3])
    if any(score.lost or not 0 < score.value < np.inf for score in (this, even, random)):
        return ""

    def against(other: Score) -> str:
        change = this.value / other.value - 1
        if abs(change) < 5e-4:
            return "about the same as"
        if change > 1:
            return f"{number(1 + change)} times as high as"
        if change < -0.999:
            return "over 99.9% lower than"
        return f"{abs(change):.1%} {'lower' if change < 0 else 'higher'} than"

    return (
        f"By {objective.label}, this layout scores {against(even)} evenly spread traps, and "
        f"{against(random)} random ones. Lower is better."
    )


def _populations(evaluation: Evaluation) -> list[dict[str, Any]]:
    study, rows = evaluation.study, []
    for population, share, outcome in zip(
        study.populations, study.population_shares, evaluation.outcomes
    ):
        movement, mean = (
            population.chain.movement,
            Objective().score(outcome.days, study.sites.shares),
        )
        source, kernel = (movement.method.get(key) for key in ("source", "kernel"))
        rows.append(
            {
                "name": population.name,
                "share": share,
                "movement": f"{source}: {kernel}" if kernel else source,
                "stay": movement.stay.mean(),
                "survival": population.survival,
                "mean_move": movement.mean_move(),
                "mean_days": None if mean.lost else mean.value,
                "caught": outcome.caught @ study.sites.shares,
            }
        )
    return rows


def _traps(evaluation: Evaluation) -> list[dict[str, Any]]:
    cells = {column.name: column.cells() for column in results.trap_columns(evaluation)}
    rows = zip(*(cells[name] for name in TRAP_COLUMNS))
    places = evaluation.layout.points.xy.tolist()
    return [dict(zip(TRAP_COLUMNS, row), xy=xy) for row, xy in zip(rows, places)]


def _types(layout: Layout) -> list[tuple[str, int, list[Any]]]:
    """By each type's last trap, since the fixed ones come first and seldom have a cost."""
    return [
        (trap.name, len(members), [getattr(layout.types[members[-1]], key) for key in TYPE_VALUES])
        for trap, members in layout.by_type().items()
    ]


def _versions() -> dict[str, str]:
    """Of the libraries that are in use."""
    loaded = {name: getattr(sys.modules.get(name), "__version__", "") for name in LIBRARIES}
    versions = {"Python": platform.python_version(), **loaded, "System": platform.system()}
    return {name: text for name, text in versions.items() if text}
