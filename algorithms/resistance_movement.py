from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from .common import movement, sites, terrain
from .common.base import TraplineAlgorithm

if TYPE_CHECKING:
    from ..engine.landscape.movement import Movement
    from ..engine.landscape.terrain.walk import WalkSettings
    from ..engine.progress import Progress
    from .common.form import Form
    from .common.run import Run


class ResistanceMovement(TraplineAlgorithm):
    """Computes the daily chances of moving between sites through a resistance raster.

    By least cost, the cost of the cheapest path replaces distance in the movement kernel. By the
    random walk, walkers leave each site, prefer easy ground and their present heading, and settle
    at the nearest site when their day's flight is used up; all routes count, not just the best.

    Either is calibrated to the daily chance of staying and to a mean lifetime dispersal: the
    straight distance from an insect's site to its place of death. The log gives what was reached.

    The Anopheles preset takes 5% staying and 7 km from MGSurvE's São Tomé paper. The matrix
    published with that paper has 97% staying and 0.46 km, and gives very different days to
    detection. Use your own mark-release-recapture figures if you have any.
    """

    algorithm_id = "resistancemovement"
    title = "Movement through terrain"
    group_name = "Movement"
    keywords = "resistance least cost correlated random walk dispersal calibrate barrier"
    packages = terrain.PACKAGES

    def declare(self, form: Form) -> None:
        sites.declare(form)
        form.raster(
            "RESISTANCE",
            "Resistance",
            "The output of 'Resistance surface', or your own raster in any CRS: 1 is open, easy "
            "ground, every value is above 0, and NoData cannot be crossed.",
        )
        form.choice(
            "METHOD",
            "Method",
            "Least cost has no sampling noise, and on open ground equals movement by distance. "
            "The walk also feels how wide a passage is.",
            ["Least cost", "Correlated random walk"],
        )
        movement.declare_species(form)
        form.number(
            "DISPERSAL",
            "Mean lifetime dispersal (m)",
            "The scale, or the walk's flight, is fitted to this. Overrides the species. Aedes "
            "aegypti has none: least cost keeps its scale, and the walk takes the dispersal that "
            "this scale gives along straight lines.",
        )
        movement.declare_overrides(form)
        rare = form.advanced
        movement.declare_survival(rare)
        movement.declare_kernel(rare)
        _declare_walk(rare)
        terrain.declare_cell_size(rare)
        rare.number(
            "MARGIN",
            "Margin around the sites (m)",
            "Room for detours. Left empty, three typical moves or a quarter of the sites' span.",
        )
        rare.choice(
            "NEIGHBORS",
            "Least cost: neighbors of a cell",
            "Sixteen overstate a straight line by up to 2.8%, eight by up to 8.3%.",
            ["16", "8 (faster)"],
        )
        terrain.declare_snapping(rare)
        movement.declare_site_types(rare)
        sites.declare_coordinates(form)
        form.file_output("OUTPUT", "Movement", "The movement file.", movement.FILE_FILTER)
        form.number_output("MEAN_STAY", "Daily chance of staying reached")
        form.number_output("MEAN_DISPERSAL", "Mean lifetime dispersal reached (m)")
        form.number_output("MEAN_MOVE", "Mean length of a move (m)")
        form.number_output("SCALE", "The kernel's scale, or the walk's daily flight (m)")

    def execute(self, run: Run) -> None:
        from ..engine.landscape.calibration import lifetime_dispersal
        from ..engine.landscape.movement_file import write_movement
        from ..engine.progress import Stage, muted

        (given, _), model = sites.read(run), movement.read(run)
        through = replace(
            terrain.read_movement(run),
            walk=_read_walk(run),
            dispersal_m=run.optional_number("DISPERSAL"),
            neighbors=run.choice("NEIGHBORS", (16, 8)),
        )

        def work(progress: Progress) -> Movement:
            result = replace(model, terrain=through).build(given, Stage(progress, 0.0, 0.9))
            reached = lifetime_dispersal(result, model.daily_survival, muted(progress))
            progress.info(
                f"Reached a daily chance of staying of {result.stay.mean():.3f} and a mean "
                f"lifetime dispersal of {reached:,.0f} m."
            )
            return replace(result, method={**result.method, "dispersal_m": reached})

        result = run.compute(work)
        with run.outputs.file("OUTPUT") as path:
            write_movement(result, path)
        run.outputs.numbers(
            MEAN_STAY=result.stay.mean(),
            MEAN_DISPERSAL=result.method["dispersal_m"],
            MEAN_MOVE=result.mean_move(),
            SCALE=result.method.get("scale_m", result.method.get("flight_m")),
        )


def _declare_walk(form: Form) -> None:
    form.number(
        "PERSISTENCE",
        "Walk: persistence of heading",
        "A step weighs exp(persistence × cosine of the turn) / resistance, so 0 is an ordinary "
        "random walk. The default is an assumption.",
        2.0,
    )
    form.number(
        "WALKERS",
        "Walk: walkers from each site",
        "More give less noise. Left empty, 2,000, or fewer above 1,000 sites.",
        minimum=1,
        whole=True,
    )
    form.number(
        "FLIGHT",
        "Walk: a day's flight (m of open ground)",
        "Replaces calibration. It is the length of a winding path, far longer than the move.",
    )
    form.seed()


def _read_walk(run: Run) -> WalkSettings | None:
    from ..engine.landscape.terrain.walk import WalkSettings

    if run.choice("METHOD", (False, True)):
        return WalkSettings(
            run.number("PERSISTENCE"),
            run.optional_integer("WALKERS"),
            run.optional_number("FLIGHT"),
            run.integer("SEED"),
        )
    if run.given("FLIGHT") or run.given("WALKERS"):
        run.progress.warn("METHOD is least cost, so FLIGHT and WALKERS are not used.")
    return None
