"""The layouts that simulated introductions are tried against."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container
from dataclasses import replace
from typing import TYPE_CHECKING

from ...engine.errors import InputError
from . import traps

if TYPE_CHECKING:
    from ...engine.arrays import Floats
    from ...engine.detection.layout import Layout
    from ...engine.landscape.movement import Movement
    from ...engine.landscape.sites import Sites
    from ...engine.progress import Progress
    from .form import Form
    from .run import Run

RANDOM, EVEN = "Random", "Evenly spread"
RANDOM_LAYOUTS = 10
MOST_LAYOUTS = 50


def declare(form: Form) -> None:
    traps.declare_layout(form, "TRAPS", "Traps", "The layout to test.")
    traps.declare_layout(
        form, "OTHER_TRAPS", "Traps to compare with", "Another layout.", optional=True
    )
    form.flag(
        "BASELINES",
        "Compare with random and evenly spread layouts",
        f"Moves the first layout's traps to random sites ({RANDOM_LAYOUTS} such layouts share the "
        "runs), and to the sites nearest the k-means centres.",
    )


def declare_details(form: Form) -> None:
    hint = "Splits the traps into several layouts, as after 'Merge vector layers'."
    form.field("LAYOUT_FIELD", "Layout that each trap belongs to", hint, "TRAPS")
    traps.declare_types(form)


def read(run: Run, sites: Sites) -> dict[str, Layout]:
    import numpy as np

    from ...engine.limits import check_limit
    from ...engine.population.reading.records import groups
    from .layers import column_of

    types = traps.read_types(run)
    first = traps.read_layout(run, "TRAPS", types, sites)
    layouts = {"Traps": first}
    if run.given("LAYOUT_FIELD"):
        table = run.places("TRAPS").table
        names = groups(table.texts(column_of(run, "LAYOUT_FIELD", table) or ""))
        if "" in names:
            raise InputError(
                f"{table.where(names[''][0])}: LAYOUT_FIELD is empty. Name its layout."
            )
        check_limit(len(names), MOST_LAYOUTS, "Layouts in LAYOUT_FIELD", "Check the field.")
        layouts = {name: first.take(np.array(rows)) for name, rows in names.items()}
    if run.given("OTHER_TRAPS"):
        layouts[_free("Other traps", layouts)] = traps.read_layout(run, "OTHER_TRAPS", types, sites)
    return layouts


def attractions(
    layouts: dict[str, Layout],
    sites: Sites,
    movement: Movement,
    baseline_seed: int | None,
    progress: Progress,
) -> dict[str, list[Floats]]:
    """Each layout's pull on the sites; with a seed, the baselines' too. For the engine's thread."""
    import numpy as np

    from ...engine.detection.chain import Chain
    from ...engine.detection.layout import Layout
    from ...engine.detection.study import Population, Study
    from ...engine.search import baselines
    from ...engine.search.problem import Placement, Problem
    from ...engine.search.stock import Stock

    study = Study(sites, (Population(Chain(movement), survival=1.0),))
    variants = {name: [layout] for name, layout in layouts.items()}
    if baseline_seed is not None:
        first, rng = next(iter(layouts.values())), np.random.default_rng(baseline_seed)
        if len(first) > len(sites):
            raise InputError(
                f"BASELINES gives each trap its own site, but there are {len(first):,} traps "
                f"and {len(sites):,} sites. Untick it."
            )
        types = [replace(trap, count=count) for trap, count in Counter(first.types).items()]
        stock, nothing = Stock.pool(types, len(first), None), Layout.empty(sites.points)
        problem = Problem.of(study, stock, nothing, Placement(), progress)
        random = [baselines.random_layout(problem, rng) for _ in range(RANDOM_LAYOUTS)]
        variants[_free(EVEN, variants)] = [baselines.even_layout(problem, rng, progress)]
        variants[_free(RANDOM, variants)] = random
    return {
        name: [study.total_attraction(layout, study.populations[0]) for layout in each]
        for name, each in variants.items()
    }


def _free(name: str, taken: Container[str]) -> str:
    return _free(f"{name} (added)", taken) if name in taken else name
