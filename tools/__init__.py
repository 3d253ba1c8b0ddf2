"""Scripts that set up, package and check the plugin. None of them ships."""
