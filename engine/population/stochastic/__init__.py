"""Whole insects in daily steps, from an introduction to the first catch."""
