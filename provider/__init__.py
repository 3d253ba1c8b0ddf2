"""The plugin object, the Processing provider and the check for missing packages."""
