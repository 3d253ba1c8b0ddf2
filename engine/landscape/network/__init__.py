"""Movement as a network: its main flows, its groups, and the place of each site in it."""
