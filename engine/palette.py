"""Colours for maps and figures that read in colour-blind vision and in grey print."""

# From the palette of Okabe and Ito.
BLUE, VERMILLION, GREY = "#0072B2", "#D55E00", "#4D4D4D"
TRAP_COLORS = (VERMILLION, "#000000", "#CC79A7", "#E69F00", "#009E73", "#56B4E9")
# Light to dark, so the worst-served sites stand out in print too.
SEQUENCE_COLORS = ("#F6F4BE", "#B4DDB4", "#62B8C2", "#2F80B7", "#24348C")
NEVER_COLOR = "#B0127A"
