"""Traps, the absorbing chain, and the objectives that score a layout."""
