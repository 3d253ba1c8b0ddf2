"""Sites, distances and how insects move between sites."""
