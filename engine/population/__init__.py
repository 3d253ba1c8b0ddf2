"""Life stages, genetics, releases and simulated detection. Time is in days, temperature in °C."""
