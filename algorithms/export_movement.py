from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsProcessingOutputFile, QgsProcessingParameterFolderDestination

from ..engine.errors import InputError
from .common import movement, sites, traps
from .common.base import TraplineAlgorithm

if TYPE_CHECKING:
    from ..engine.progress import Progress
    from .common.form import Form
    from .common.run import Run

# For each tick box: the engine's format, the label and the help.
FORMATS = {
    "MGDRIVE": (
        "mgdrive",
        "MGDrivE 1 and 3",
        "Sites.csv and Migration.csv, as MGSurvE writes them. Up to 5,000 sites and traps.",
    ),
    "MGDRIVE2": (
        "mgdrive2",
        "MGDrivE 2",
        "MoveRates.csv and MoveProbs.csv: the rates of leaving, and where the leavers go.",
    ),
    "MBITES": ("mbites", "MBITES", "MBITES_Sites.csv and MBITES_Moves.csv, without staying."),
    "OD_TABLE": (
        "pairs",
        "Origin-destination table",
        "OD.csv: the columns from, to and probability, without traps. It can serve as Movement.",
    ),
}
RESULTS = {
    "SITES_FILE": ("Sites.csv", "MGDrivE sites"),
    "MIGRATION_FILE": ("Migration.csv", "MGDrivE migration matrix"),
    "OD_FILE": ("OD.csv", "Origin-destination table"),
}


class ExportMovement(TraplineAlgorithm):
    """Writes movement as files for the MGDrivE and MBITES simulators, or as a plain table.

    Traps, if given, follow the sites as places that insects enter and never leave. Positions are
    WGS 84 longitude and latitude. Types are numbered from 0 in the order in which they first
    appear. A short R script that loads the simulators' files is written beside them.
    """

    algorithm_id = "exportmovement"
    title = "Export movement"
    group_name = "Movement"
    keywords = "mgdrive mbites mgsurve migration matrix origin destination csv"

    def declare(self, form: Form) -> None:
        sites.declare(form)
        movement.declare_file(form)
        traps.declare_layout(form, "TRAPS", "Traps", "They absorb insects.", optional=True)
        for name, (_, label, hint) in FORMATS.items():
            form.flag(name, label, hint, default=True)
        form.text("NAME", "Start of the file names", "As in landscape_Sites.csv.", "landscape")
        rare = form.advanced
        rare.number(
            "MIN_PROBABILITY",
            "Least chance to list",
            "The MBITES and origin-destination tables leave out rarer moves. Raising it makes them "
            "smaller, but can cut off remote sites. Left empty, it is 1e-12.",
            maximum=1,
        )
        rare.field("SITE_TYPE_FIELD", "Type of each site", "Such as blood, sugar or water.")
        traps.declare_types(rare)
        rare.features(
            "TRAP_FACTORS",
            "Trap factors by site type",
            "The table that was given to 'Optimize traps', if any.",
            optional=True,
        )
        movement.declare_species(rare)
        movement.declare_overrides(rare)
        sites.declare_coordinates(form)
        form.add(QgsProcessingParameterFolderDestination("OUTPUT", "Folder"), "For the files.")
        for name, (_, label) in RESULTS.items():
            self.addOutput(QgsProcessingOutputFile(name, label))

    def execute(self, run: Run) -> None:
        from ..engine.detection.chain import Chain
        from ..engine.detection.populations import read_site_factors
        from ..engine.detection.study import Population, Study
        from ..engine.landscape import export
        from ..engine.landscape.movement import NEGLIGIBLE
        from ..engine.progress import Stage

        (given, _), model, types = sites.read(run), movement.read(run), traps.read_types(run)
        layout = traps.read_layout(run, "TRAPS", types, given)
        factors = read_site_factors(run.table("TRAP_FACTORS"), (*types, *layout.types))
        formats = [key for name, (key, *_) in FORMATS.items() if run.flag(name)]
        least = run.number("MIN_PROBABILITY") if run.given("MIN_PROBABILITY") else NEGLIGIBLE
        folder = Path(self.parameterAsFileOutput(run.parameters, "OUTPUT", run.context))
        name = run.text("NAME")
        paths = export.export_paths(folder, name, formats)
        export.check_square(len(given) + len(layout), formats)
        _protect_inputs(run, list(paths.values()))

        def work(progress: Progress) -> None:
            moves, placed = model.build(given, Stage(progress, 0.0, 0.2)), None
            if len(layout):
                insects = Population(Chain(moves), model.daily_survival)
                pull = Study(given, (insects,), site_factors=factors).attraction(layout, insects)
                names = [trap.name for trap in layout.types]
                placed = export.ExportedTraps(layout.points, names, pull.T.tocsr())
            chain = export.Export(given, moves, placed, least)
            chain.write(folder, name, formats, Stage(progress, 0.2, 1.0))
            progress.info(f"Wrote {', '.join(path.name for path in paths.values())} in {folder}.")

        run.compute(work)
        run.outputs.results["OUTPUT"] = str(folder)
        for result, (part, _label) in RESULTS.items():
            run.outputs.results[result] = str(paths[part]) if part in paths else None


def _protect_inputs(run: Run, paths: list[Path]) -> None:
    """An earlier export is a likely input, and has just these names."""
    from .common.layers import table_file

    inputs = {name: table_file(run, name) for name in ("SITES", "TRAPS") if run.given(name)}
    for name, source in {**inputs, "MOVEMENT": run.file("MOVEMENT")}.items():
        if source is not None and source.resolve() in map(Path.resolve, paths):
            raise InputError(f"The export would overwrite {name} ({source}). Choose another NAME.")
