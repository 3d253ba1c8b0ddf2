"""Layouts on candidates, as sets of options: a type of trap at a candidate."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from ..arrays import Bools, Ints
from ..errors import InputError
from ..landscape.points import Points
from .stock import Stock

MOST_MUTATED = 3
EXCHANGE_CHANCE = 0.4
RANDOM_ATTEMPTS = 10
SWEEP_DIRECTIONS = 16


class Choices:
    """Option `kind * len(candidates) + place`. Keeps the stock, spacing and sharing rules."""

    def __init__(self, candidates: Points, stock: Stock, gap: float, share: bool) -> None:
        self.candidates, self.stock, self.gap, self.share = candidates, stock, gap, share
        self.places = len(candidates)
        self.size = self.places * len(stock.types)
        self._crowded: dict[int, Ints] = {}

    def split(self, options: Sequence[int] | Ints) -> tuple[Ints, Ints]:
        """Types and candidates."""
        return np.divmod(np.asarray(options, dtype=int), self.places)

    def crowded_by(self, place: int) -> Ints:
        """The candidates that a trap at this one rules out."""
        if place not in self._crowded:
            near = [] if self.share else [place]
            if self.gap:
                near = self.candidates.tree.query_ball_point(
                    self.candidates.xyz[place], self.gap * (1 - 1e-9)
                )
            self._crowded[place] = np.array(near, dtype=int)
        return self._crowded[place]

    def crowding(self, places: Iterable[int]) -> Ints:
        """For each candidate, how many of these traps rule it out."""
        near = [np.empty(0, dtype=int), *map(self.crowded_by, places)]
        return np.bincount(np.concatenate(near), minlength=self.places)

    def additions(self, options: Sequence[int] | Ints) -> Bools:
        """Which options may join the layout."""
        kinds, places = self.split(options)
        room = self.stock.open_types(self.stock.used(kinds))
        return (room[:, None] & (self.crowding(places.tolist()) == 0)).ravel()

    def swaps(self, options: Ints) -> Bools:
        """Which options (columns) may replace each trap (rows)."""
        kinds, places = self.split(options)
        crowding = self.crowding(places.tolist())
        free = np.tile(crowding == 0, (len(options), 1))
        for trap, place in enumerate(places.tolist()):
            near = self.crowded_by(place)
            free[trap, near] = crowding[near] == 1
        others = self.stock.used(kinds) - np.eye(len(self.stock.types), dtype=int)[kinds]
        allowed = (self.stock.open_types(others)[:, :, None] & free[:, None, :]).reshape(
            len(options), -1
        )
        allowed[np.arange(len(options)), options] = False
        return allowed

    def may_swap(self, options: Ints, trap: int, option: int) -> bool:
        kinds, places = self.split(options)
        kind, place = divmod(option, self.places)
        used = self.stock.used(kinds)
        used[kinds[trap]] -= 1
        places[trap] = -1
        crowded = not set(self.crowded_by(place).tolist()).isdisjoint(places.tolist())
        return bool(self.stock.open_types(used)[kind]) and not crowded

    def admitted(self, wishes: Iterable[int]) -> list[int]:
        """The wishes in order, less each that breaks a rule given those before it."""
        options: list[int] = []
        used, crowded = self.stock.used([]), np.zeros(self.places, dtype=bool)
        room = self.stock.open_types(used)
        for option in wishes:
            kind, place = divmod(int(option), self.places)
            if room[kind] and not crowded[place]:
                options.append(int(option))
                used[kind] += 1
                crowded[self.crowded_by(place)] = True
                room = self.stock.open_types(used)
                if not room.any():
                    break
        return options

    def is_full(self, options: Sequence[int] | Ints) -> bool:
        return len(options) > 0 if self.stock.budget else len(options) == self.stock.count

    def random(self, rng: np.random.Generator) -> list[int]:
        for _ in range(RANDOM_ATTEMPTS):
            if self.share and not self.gap:
                kinds = self.stock.draw(rng)
                return (kinds * self.places + rng.integers(self.places, size=len(kinds))).tolist()
            options = self.admitted(rng.permutation(self.size))
            if self.is_full(options):
                return options
        return self._packed[:]

    def mutated(self, options: list[int], rng: np.random.Generator) -> list[int]:
        """Exchange two traps' types, or move a few traps at random."""
        kinds, places = self.split(rng.permutation(options))
        unlike = np.flatnonzero(kinds != kinds[0])
        if len(unlike) and rng.random() < EXCHANGE_CHANCE:
            kinds[[0, unlike[0]]] = kinds[[unlike[0], 0]]
        else:
            count = min(int(rng.integers(MOST_MUTATED)) + 1, len(options))
            places[:count] = rng.integers(self.places, size=count)
            if self.stock.has_choice:
                kinds[:count] = rng.integers(len(self.stock.types), size=count)
        return (kinds * self.places + places).tolist()

    def nearest_free(self, points: Points, kinds: Ints) -> list[int] | None:
        """For each point in turn, the nearest candidate that is still free."""
        options, crowded = [], np.zeros(self.places, dtype=bool)
        for index, (kind, nearest) in enumerate(zip(kinds, self.candidates.nearest(points)[1])):
            place = int(nearest)
            if crowded[place]:
                distance = points[index].distances(self.candidates)[0]
                place = int(np.where(crowded, np.inf, distance).argmin())
            if not crowded[place]:
                options.append(int(kind) * self.places + place)
                crowded[self.crowded_by(place)] = True
        return options if self.is_full(options) else None

    @cached_property
    def _packed(self) -> list[int]:
        """Where chance finds no room, a sweep across the map packs traps more tightly."""
        most = 0
        for angle in np.linspace(0, 2 * np.pi, SWEEP_DIRECTIONS, endpoint=False):
            order = np.argsort(self.candidates.local @ [np.cos(angle), np.sin(angle)])
            options = self.admitted((order[:, None] + np.arange(0, self.size, self.places)).ravel())
            if self.is_full(options):
                return options
            most = max(most, len(options))
        raise InputError(
            f"Found room for only {most} of the {self.stock.count} new traps with {self.gap:g} m "
            "between them. Lower MIN_SPACING or TRAP_COUNT, or add CANDIDATES."
        )
