"""The largest jobs that Trapline takes on. Each is checked before any large allocation."""

from __future__ import annotations

from .errors import LimitError

MOST_SITES = 500_000
MOST_CANDIDATES = 1_000_000
MOST_TRAPS = 5_000
# Stored moves take 12 bytes each, and about twice that while they are being built.
MOST_MOVES = 200_000_000
# Up to here, dense linear algebra is the faster kind.
DENSE_SITES = 2_500

AGGREGATE = "Merge nearby sites with 'Aggregate sites' (aggregatesites), or work by district."


def check_limit(count: int, most: int, what: str, cure: str = AGGREGATE) -> None:
    if count > most:
        raise LimitError(f"{what}: {count:,} is past the limit of {most:,}. {cure}")
