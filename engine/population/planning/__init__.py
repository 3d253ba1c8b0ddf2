"""Finding the release schedule that meets a target."""
