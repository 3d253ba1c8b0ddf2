"""Local search on candidates: move one trap at a time, as ranked by the low-rank stand-in."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from .choices import Choices
from .guides import Aim, Guide
from .low_rank import LowRankModel, State

LEAST_GAIN = 2e-7
SHORTLIST = 6
NEIGHBORS = 6

Moves = tuple[Ints, Ints, Floats]  # traps, their new options, and the values that would result


@dataclass(frozen=True, eq=False)
class SwapSearch:
    """`models` has one for each population."""

    aim: Aim
    models: Sequence[LowRankModel]
    choices: Choices
    interrupted: Callable[[], bool]

    def states(self, options: Sequence[int] | Ints) -> list[State]:
        return [State(model, np.array(options, dtype=int)) for model in self.models]

    def estimate(self, options: Sequence[int] | Ints) -> float:
        states = self.states(options)
        return self._value(states, self._sharpest(states))

    def completed(self, options: list[int], rng: np.random.Generator) -> list[int] | None:
        """With the best additions, until the stock is used. None if no room is left for them."""
        stock = self.choices.stock
        # Gain for its cost suits a large budget, plain gain the last of one; so try both.
        price = np.repeat(stock.costs, self.choices.places) ** rng.random() if stock.budget else 1.0
        while (allowed := self.choices.additions(options)).any():
            if self.interrupted():
                return None
            gains = self.addition_gains(self.states(options))
            options = [*options, int(np.where(allowed, gains / price, -np.inf).argmax())]
        return options if self.choices.is_full(options) else None

    def addition_gains(self, states: Sequence[State]) -> Floats:
        now = self.aim.combined(np.array([state.value for state in states]))
        after = [state.value - state.addition_gains() for state in states]
        return np.nan_to_num(now - self.aim.combined(np.array(after)), nan=-np.inf)

    def descend(self, options: Sequence[int], stages: Sequence[int] | None = None) -> list[int]:
        """Swap until no swap helps."""
        states = self.states(options)
        for stage in range(self.aim.stages) if stages is None else stages:
            guides = self.aim.guides(states, stage)
            while not self.interrupted() and (better := self._step(states, guides)):
                states = better
        return sorted(states[0].options.tolist())

    def _sharpest(self, states: Sequence[State]) -> list[Guide] | None:
        return self.aim.guides(states, self.aim.stages - 1)

    def ranked_moves(self, options: Sequence[int], each: int) -> Moves:
        """The most promising swaps, best first: `each` for a trap, and those to its neighbors."""
        states = self.states(options)
        guides = self._sharpest(states)
        traps, new, values = self._shortlist(states, guides, each)
        order = np.argsort(values, kind="stable")
        return traps[order], new[order], values[order]

    def relocations(self, options: Ints, trap: int, count: int) -> list[tuple[int, float]]:
        """The best other places for one trap of its own type, and the change that each brings."""
        states = self.states(options)
        guides = self._sharpest(states)
        values, first = self._table(states, guides)[trap], self.choices.places
        own = np.arange(first) + options[trap] // first * first
        own = own[np.isfinite(values[own])]
        if guides is not None and len(own):
            rows = [state.swap_site_values(np.full(len(own), trap), own) for state in states]
            values[own] = self.aim.combined(np.array([g.value(r) for g, r in zip(guides, rows)]))
        now, best = self._value(states, guides), own[np.argsort(values[own], kind="stable")[:count]]
        return [(int(option), float(values[option] - now)) for option in best]

    def _step(self, states: list[State], guides: list[Guide] | None) -> list[State] | None:
        """Make each trap's best swap, so long as it still helps after those before it."""
        if guides is None:
            table = self._table(states, None)
            traps: Ints = np.arange(len(table))
            new: Ints = table.argmin(axis=1)
            values = table[traps, new]
        else:
            traps, new, values = self._shortlist(states, guides, SHORTLIST)
        start = value = self._value(states, guides)
        moved: set[int] = set()
        for move in np.argsort(values, kind="stable"):
            trap, option = int(traps[move]), int(new[move])
            if not values[move] < start - LEAST_GAIN * abs(start):
                break
            if trap in moved or (
                value < start and not self.choices.may_swap(states[0].options, trap, option)
            ):
                continue
            moved.add(trap)
            trial = [state.swapped(trap, option) for state in states]
            trial_value = self._value(trial, guides)
            if trial_value < value - LEAST_GAIN * abs(value):
                states, value = trial, trial_value
        return states if value < start else None

    def _value(self, states: Sequence[State], guides: list[Guide] | None) -> float:
        if guides is None:
            return float(self.aim.combined(np.array([state.value for state in states])))
        values = [guide.value(state.site_values) for state, guide in zip(states, guides)]
        return float(self.aim.combined(np.array(values)))

    def _table(self, states: Sequence[State], guides: list[Guide] | None) -> Floats:
        """The value after every swap: to first order under guides, infinite where forbidden."""
        tables = []
        for index, state in enumerate(states):
            if guides is None:
                table, value = state.swap_changes(), state.value
            else:
                table = state.swap_changes(guides[index].slope(state.site_values))
                value = float(guides[index].value(state.site_values))
            table += value
            tables.append(table)
        table = tables[0] if len(tables) == 1 else self.aim.combined(np.array(tables))
        table[~self.choices.swaps(states[0].options) | np.isnan(table)] = np.inf
        return table

    def _shortlist(self, states: Sequence[State], guides: list[Guide] | None, each: int) -> Moves:
        table = self._table(states, guides)
        kinds, places = self.choices.split(states[0].options)
        each = min(each, table.shape[1])
        picks = np.hstack(
            [
                np.argpartition(table, each - 1, axis=1)[:, :each],
                self.neighbors[places] + (kinds * self.choices.places)[:, None],
            ]
        )
        pairs = np.unique(picks + np.arange(0, table.size, table.shape[1])[:, None])
        traps, new = np.divmod(pairs[np.isfinite(table.ravel()[pairs])], table.shape[1])
        if guides is None or not len(traps):
            return traps, new, table[traps, new]
        values = [g.value(s.swap_site_values(traps, new)) for s, g in zip(states, guides)]
        return traps, new, self.aim.combined(np.array(values))

    @cached_property
    def neighbors(self) -> Ints:
        """The nearest candidates to each."""
        candidates = self.choices.candidates
        ranks = list(range(1, min(NEIGHBORS + 1, len(candidates)) + 1))
        return candidates.tree.query(candidates.xyz, k=ranks)[1]
