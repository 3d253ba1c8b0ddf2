"""The keywords that the functions share. One that is left out, or None, takes its default."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypedDict, TypeVar

from ..engine.arrays import Floats
from ..engine.errors import InputError

Meaning = TypeVar("Meaning")

# A GeoDataFrame, a table with coordinate columns, or the path of either.
Layer = Any
# A DataFrame, a list with a dict for each row, or the path of a CSV or xlsx file.
Rows = Any
# A GeoDataFrame or GeoSeries, or the path of a layer.
Shapes = Any


class MovementOptions(TypedDict, total=False):
    distances: str
    assumed_crs: Any
    species: str
    stay: float
    use_stay: bool
    survival: float
    move_kernel: str | Callable[[Floats, Floats, Floats], Floats]
    move_expression: str
    move_scale: float
    move_tail_scale: float
    move_tail_share: float
    move_shape: float
    move_floor: float
    attraction_field: str
    site_type_field: str
    type_table: Rows
    land_use: str | Path
    elevation: str | Path
    class_table: Rows
    barriers: Shapes
    land: Shapes
    cell_size: float
    snap_distance: float
    keep_stranded: bool


class EvaluationOptions(MovementOptions, total=False):
    weight_field: str
    movement: Any
    trap_types: Rows
    trap_preset: str
    trap_strength: float
    trap_range: float
    trap_factors: Rows
    fixed_traps: Layer
    objective: str | Callable[[Floats, Floats], float]
    quantile: float
    within_days: int
    populations: Rows
    combine: str
    seed: int


class PlacementOptions(EvaluationOptions, total=False):
    placement: str
    candidates: Layer
    allowed_area: Shapes
    excluded_area: Shapes
    min_spacing: float
    share_candidates: bool
    choose_types: bool
    time_limit: float
    scheduler: str


class CurveOptions(PlacementOptions, total=False):
    target: float
    min_count: int
    count_step: int
    max_budget: float
    budget_step: float


class SearchOptions(PlacementOptions, total=False):
    budget: float
    method: str
    islands: int
    population_size: int
    generations: int
    patience: int
    crossover: str | Callable[..., Any]
    mutation: Callable[..., Any]
    selection: Callable[..., Any]
    tournament: int
    crossover_chance: float
    gene_crossover: float
    blend_alpha: float
    mutation_chance: float
    gene_mutation: float
    mutation_sd: float
    inertia: float
    own_pull: float
    swarm_pull: float
    max_speed: float


class Given(dict[str, Any]):
    """The keywords that have a value."""

    @classmethod
    def checked(cls, options: Mapping[str, Any], allowed: type) -> Given:
        known = allowed.__annotations__
        for name, value in options.items():
            if name not in known:
                likely = difflib.get_close_matches(name.lower(), known, 1)
                hint = f" Did you mean '{likely[0]}'?" if likely else ""
                raise TypeError(f"Unknown keyword '{name}'.{hint}")
            kind = getattr(known[name], "__forward_arg__", known[name])
            if value is not None and kind in ("int", "float"):
                check_number(name, value, whole=kind == "int")
        return cls({name: value for name, value in options.items() if value is not None})

    def picked(self, *same: str, **renamed: str) -> dict[str, Any]:
        """Arguments for the engine, whose own defaults then serve for the rest."""
        names = {**dict(zip(same, same)), **renamed}
        return {theirs: self[ours] for theirs, ours in names.items() if ours in self}

    def choice(self, name: str, meanings: Mapping[str, Meaning]) -> Meaning:
        """The first is the default."""
        word = self.get(name, next(iter(meanings)))
        if word not in meanings:
            raise InputError(f"{name.upper()} must be {' or '.join(meanings)}, not {word!r}.")
        return meanings[word]


def check_number(name: str, value: Any, *, whole: bool = False) -> None:
    """What the dialog's boxes enforce in the toolbox."""
    numeric = hasattr(value, "__index__" if whole else "__float__")
    if not numeric or not 0 <= value < float("inf"):
        kind = "a whole number" if whole else "a number"
        raise InputError(f"{name.upper()} must be {kind} of 0 or more, not {value!r}.")
    if name in _POSITIVE and not value:
        raise InputError(f"{name.upper()} must be above 0.")
    if name in _CHANCES and value > 1:
        raise InputError(f"{name.upper()} is a chance, so it must be 1 or less, not {value:g}.")


_POSITIVE = ("count", "min_count", "count_step", "tournament")
_CHANCES = ("crossover_chance", "gene_crossover", "mutation_chance", "gene_mutation")
