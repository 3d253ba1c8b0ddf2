"""Moving traps between districts: from where they are worth least to where they are worth most."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from ..landscape.neighbors import linked_groups
from .choices import Choices
from .district import Offer, Offers


class Deal(NamedTuple):
    """New offers for one or two districts, and the change in cost that they bring."""

    change: float
    offers: dict[int, Offer]


class _Step(NamedTuple):
    change: float
    district: int
    kind: int
    offer: Offer


class Market:
    """`deals` are in an order in which every first few keep the stock and the spacing."""

    def __init__(self, choices: Choices, options: Ints, districts: Sequence[Offers]) -> None:
        self._choices, self._districts = choices, districts
        self._standing = options.tolist()
        for option in (option for district in districts for option in district.present):
            self._standing.remove(option)
        self._now = [Offer(district.present, 0.0) for district in districts]
        # For each district that has traded: the type, +1 or -1, and how many.
        self._trading: dict[int, tuple[int, int, int]] = {}
        self._closed: set[int] = set()
        self.deals: list[Deal] = []
        self.price: float | None = None
        for index in np.argsort([district.same.change for district in districts]).tolist():
            same = districts[index].same
            if same.change < 0 and not self._accept(Deal(same.change, {index: same})):
                self._closed.add(index)
        while self._trade():
            pass

    def options_after(self, deals: Sequence[Deal]) -> list[int]:
        offers = [Offer(district.present, 0.0) for district in self._districts]
        for deal in deals:
            for index, offer in deal.offers.items():
                offers[index] = offer
        return self._standing + [option for offer in offers for option in offer.options]

    def paying(self, deals: Sequence[Deal], worths: Mapping[int, float]) -> list[Deal]:
        """Those that paid, by the options' true worths. Deals that share a district go together."""
        pairs = np.array([(min(deal.offers), max(deal.offers)) for deal in deals])
        groups = linked_groups(len(self._districts), pairs[:, 0], pairs[:, 1])
        changes = np.zeros(len(groups))
        for index, offer in {i: each for deal in deals for i, each in deal.offers.items()}.items():
            changes[groups[index]] += sum(worths[each] for each in self._districts[index].present)
            changes[groups[index]] -= sum(worths[each] for each in offer.options)
        kept = [deal for deal, (index, _) in zip(deals, pairs) if changes[groups[index]] < 0]
        return kept if self._keeps_rules(kept) else []

    def still_open(self, deals: Sequence[Deal]) -> list[Offers]:
        """After these deals, the offers of the districts that neither bought nor sold."""
        taken = {index: offer for deal in deals for index, offer in deal.offers.items()}
        return [
            district.settled()
            for index, district in enumerate(self._districts)
            if sorted(taken.get(index, Offer(district.present, 0.0)).options)
            == sorted(district.same.options)
        ]

    def _keeps_rules(self, deals: Sequence[Deal]) -> bool:
        options = self.options_after(deals)
        return self._choices.is_full(options) and self._choices.admitted(options) == options

    def _accept(self, deal: Deal) -> bool:
        if not self._keeps_rules([*self.deals, deal]):
            return False
        self.deals.append(deal)
        for index, offer in deal.offers.items():
            self._now[index] = offer
        return True

    def _steps(self, direction: int) -> Iterator[_Step]:
        for index, district in enumerate(self._districts):
            for kind, chain in enumerate(district.more if direction > 0 else district.fewer):
                *same, done = self._trading.get(index, (kind, direction, 0))
                if same == [kind, direction] and done < len(chain) and index not in self._closed:
                    yield _Step(
                        chain[done].change - self._now[index].change, index, kind, chain[done]
                    )

    def _trade(self) -> bool:
        """Make the best deal that is left, or give up on its buyer."""
        stock = self._choices.stock
        used = stock.used(self._choices.split(self.options_after(self.deals))[0])
        buyers, sellers = list(self._steps(1)), list(self._steps(-1))
        if buyers and sellers:
            gain, loss = -min(buyers)[0], min(sellers)[0]
            self.price = float(np.sqrt(gain * loss)) if gain > 0 and loss > 0 else None
        trades = [[buyer] for buyer in buyers if stock.open_types(used)[buyer.kind]]
        for seller in sellers:
            room = stock.open_types(used - stock.used([seller.kind]))
            trades += [
                [b, seller] for b in buyers if room[b.kind] and b.district != seller.district
            ]
        best = min(trades, key=lambda steps: sum(step.change for step in steps), default=[])
        change = sum(step.change for step in best)
        if change >= 0:
            return False
        if self._accept(Deal(change, {step.district: step.offer for step in best})):
            for step, direction in zip(best, (1, -1)):
                done = self._trading.get(step.district, (0, 0, 0))[2]
                self._trading[step.district] = (step.kind, direction, done + 1)
        else:
            self._closed.add(best[0].district)
        return True
