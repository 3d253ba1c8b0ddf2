"""Movement through terrain: resistance surfaces, least-cost distances and random walks."""
