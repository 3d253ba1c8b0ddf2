from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from .common import movement, sites
from .common.base import TraplineAlgorithm

if TYPE_CHECKING:
    from .common.form import Form
    from .common.run import Run


class KernelMovement(TraplineAlgorithm):
    """Computes the daily chance that an insect moves from each site to each other, by distance.

    Each day an insect stays where it is, or moves to another site, chosen by a kernel that falls
    with distance. Site types and attractiveness can steer it further.

    The output is one file with the sites' positions, the chances and how they were made. Give it
    as Movement to the other algorithms, with the same sites in any order or CRS.
    """

    algorithm_id = "kernelmovement"
    title = "Movement by distance"
    group_name = "Movement"
    keywords = "kernel dispersal migration matrix exponential"

    def declare(self, form: Form) -> None:
        sites.declare(form)
        movement.declare_species(form)
        movement.declare_overrides(form)
        movement.declare_kernel(form)
        movement.declare_site_types(form.advanced)
        movement.declare_survival(form.advanced)
        sites.declare_coordinates(form)
        form.file_output("OUTPUT", "Movement", "The movement file.", movement.FILE_FILTER)
        form.number_output("MEAN_MOVE", "Mean length of a move (m)")

    def execute(self, run: Run) -> None:
        from ..engine.landscape.movement_file import write_movement

        (given, _), model = sites.read(run), movement.read(run)
        result = run.compute(partial(model.build, given))
        with run.outputs.file("OUTPUT") as path:
            write_movement(result, path)
        run.outputs.numbers(MEAN_MOVE=result.mean_move())
