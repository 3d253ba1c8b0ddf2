"""The search as an animated GIF: the best layout so far, above its objective."""

from __future__ import annotations

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image  # Matplotlib depends on it

from ..detection.study import Study
from ..errors import InputError
from ..palette import GREY, VERMILLION, trap_looks
from ..progress import SILENT, Progress, checkpoint
from ..search.monitor import SearchRecord
from .drawing import new_figure
from .figures import draw_convergence
from .maps import MOST_TYPES_IN_LEGEND, draw_legend, draw_sites, draw_traps, frame_map, map_height
from .steps import chosen_steps

FRAME_MS, LAST_FRAME_MS = 350, 2_500
CAVEAT = "Expected days ignore\ndeath. They rank layouts,\nbut are no forecast."


def check_name(path: str | Path) -> None:
    if Path(path).suffix.lower() != ".gif":
        raise InputError("OUTPUT_ANIMATION must end in .gif. Choose another name.")


def search_animation(study: Study, record: SearchRecord, progress: Progress = SILENT) -> bytes:
    frames, file = list(_frames(study, record, progress)), io.BytesIO()
    durations = [FRAME_MS] * (len(frames) - 1) + [LAST_FRAME_MS]
    timing = durations if len(frames) > 1 else LAST_FRAME_MS
    frames[0].save(file, "GIF", save_all=True, append_images=frames[1:], duration=timing, loop=0)
    return file.getvalue()


def _frames(study: Study, record: SearchRecord, progress: Progress) -> Iterator[Image.Image]:
    sites, steps = study.sites.points, chosen_steps(record)
    looks = trap_looks(trap.name for step in steps for trap in step.layout.types)
    everything = np.vstack([sites.local, *(sites.frame.project(s.layout.points) for s in steps)])
    height = min(map_height(everything, 6.5), 6.0)
    total = height + 2.3  # inches, with the title above the map and the curve below it
    figure = new_figure(8.5, total, dpi=100, arranged=False)
    axes = figure.add_axes((0.02, 1.9 / total, 0.75, height / total))
    curve = figure.add_axes((0.13, 0.5 / total, 0.64, 1 / total))
    draw_sites(axes, sites.local, "#9DB7C9", len(sites))
    frame_map(axes, everything, sites.surface)
    draw_convergence(curve, study.objective, record)
    curve.set_xlim(0, 1.1 * steps[-1].seconds)
    if not study.objective.is_chance:
        figure.text(0.785, 0.5 / total, CAVEAT, fontsize="small", color=GREY)
    title = axes.set_title("Step", loc="left", fontsize="medium", animated=True)
    keys = draw_traps(axes, sites, record.best.layout, looks)
    draw_legend(axes, keys[:MOST_TYPES_IN_LEGEND], loc="upper left", bbox_to_anchor=(1, 1))
    now = curve.axvline(0, color=VERMILLION, animated=True)
    for line in keys:
        line.remove()
    # The sites are drawn once, however many there are.
    canvas: Any = figure.canvas
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    for number, step in enumerate(steps, 1):
        checkpoint(progress, number / len(steps))
        canvas.restore_region(background)
        score = f"{study.objective.label} {study.objective.describe(step.score)}"
        title.set_text(f"Step {number} of {len(steps)}: {score}")
        now.set_xdata([step.seconds] * 2)
        traps = draw_traps(axes, sites, step.layout, looks)
        for artist in (title, now, *traps):
            figure.draw_artist(artist)
        for line in traps:
            line.remove()
        picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        yield picture.quantize()
