"""Users' species, constructs, temperatures, releases and migration, from tables and JSON."""
