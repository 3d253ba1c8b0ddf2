"""Write the shipped Processing models. Run it on the oldest QGIS, whose files all newer ones read.

tools/python -m trapline.tools.models
"""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QPointF

from ..algorithms.common import location, movement, population, traps
from ..algorithms.common.form import Form
from ..engine.about import RESOURCES
from .application import throwaway_qgis


class Scale(NamedTuple):
    """What suits a species: sites well under a day's move across, and a trap to match."""

    radius_m: int
    diameter_m: int
    trap: int


AEDES = Scale(20, 40, list(traps.PRESETS).index("household"))
ANOPHELES = Scale(500, 2_000, list(traps.PRESETS).index("village"))
SPECIES_HELP = (
    f"For Aedes aegypti, buildings within {AEDES.radius_m} m merge into households up to "
    f"{AEDES.diameter_m} m across, with household traps. For Anopheles gambiae, those within "
    f"{ANOPHELES.radius_m} m merge into villages up to {ANOPHELES.diameter_m:,} m across, with "
    "village traps."
)
WILD_FEMALES = 10.0
INSECTS = ("SPECIES", "STAY", "MOVE_SCALE")
CAVEAT = "Expected days ignore death, so they rank layouts but are no forecast."
SITES = Source.fromChildOutput("merge", "OUTPUT")
TRAPS = Source.fromChildOutput("place", "OUTPUT_TRAPS")


class Model:
    """Every model begins by merging buildings into the sites that suit the species."""

    def __init__(self, name: str, summary: str) -> None:
        self.algorithm = QgsProcessingModelAlgorithm(name, "Models")
        description = f"{summary} {CAVEAT}"
        self.algorithm.setHelpContent({"ALG_DESC": description, "SHORT_DESCRIPTION": summary})
        self.form = Form(self)
        self.form.features("BUILDINGS", "Buildings", "Points, polygons or a table of places.")
        self.form.choice("SPECIES", "Species", SPECIES_HELP, movement.SPECIES.values())
        movement.declare_overrides(self.form.advanced)
        self.step(
            "merge",
            "trapline:aggregatesites",
            "Merge buildings into sites",
            SITES=Source.fromModelParameter("BUILDINGS"),
            RADIUS=_by_species("radius_m"),
            MAX_DIAMETER=_by_species("diameter_m"),
        )

    def addParameter(self, definition: Any) -> None:  # noqa: N802 - what a Form calls
        place = QgsProcessingModelParameter(definition.name())
        place.setPosition(QPointF(150, 60 + 70 * len(self.algorithm.parameterComponents())))
        # A model's file keeps its parameters' help here, and not with the parameters.
        texts = self.algorithm.helpContent() | {definition.name(): definition.help()}
        self.algorithm.setHelpContent(texts)
        self.algorithm.addModelParameter(definition, place)

    def step(
        self,
        name: str,
        algorithm_id: str,
        label: str,
        passed: tuple[str, ...] = (),
        outputs: dict[str, str] | None = None,
        **values: Any,
    ) -> None:
        """`passed` are the model's inputs that go to parameters of the same name."""
        child = QgsProcessingModelChildAlgorithm(algorithm_id)
        child.setChildId(name)
        child.setDescription(label)
        top = 60 + 170 * len(self.algorithm.childAlgorithms())
        child.setPosition(QPointF(520, top))
        for key, value in (
            values | {key: Source.fromModelParameter(key) for key in passed}
        ).items():
            source = value if isinstance(value, Source) else Source.fromStaticValue(value)
            child.addParameterSources(key, [source])
        made = {}
        for index, (key, title) in enumerate((outputs or {}).items()):
            made[title] = output = QgsProcessingModelOutput(title, title)  # it names the layer
            output.setChildId(name)
            output.setChildOutputName(key)
            output.setPosition(QPointF(850, top + 50 * index))
        child.setModelOutputs(made)
        self.algorithm.addChildAlgorithm(child)

    def place(self, passed: tuple[str, ...], outputs: dict[str, str], **values: Any) -> None:
        self.step(
            "place",
            "trapline:optimizetraps",
            "Place the traps",
            (*INSECTS, "TRAP_COUNT", *passed),
            {"OUTPUT_TRAPS": "Traps", **outputs},
            SITES=SITES,
            WEIGHT_FIELD="weight",
            TRAP_PRESET=_by_species("trap"),
            **values,
        )

    def ask_trap_count(self, hint: str = "How many there are to place.") -> None:
        self.form.number("TRAP_COUNT", "New traps to place", hint, 10, 1, whole=True)

    def save(self, folder: Path) -> None:
        model = self.algorithm
        model.setParameterOrder([each.name() for each in model.parameterDefinitions()])
        model.toFile(str(folder / f"{model.name().lower().replace(' ', '-')}.model3"))


def buildings_to_traps() -> Model:
    model = Model(
        "Buildings and land use to traps",
        "Merges buildings into sites, lets insects move between them by least cost through the "
        "land use, and places traps.",
    )
    model.form.raster("LAND_USE", "Land use", "ESA WorldCover's classes, in any CRS.")
    hint = "Steep and high ground resists movement."
    model.form.raster("ELEVATION", "Elevation (m)", hint, optional=True)
    model.ask_trap_count()
    outputs = {"OUTPUT_SITES": "Sites", "OUTPUT_REPORT": "Report"}
    model.place(("LAND_USE", "ELEVATION"), outputs)
    return model


def traps_to_route() -> Model:
    model = Model(
        "Existing traps to added traps to a route",
        "Keeps the existing traps, adds new ones where they help most, and finds a short round "
        "trip past them all.",
    )
    traps.declare_layout(model.form, "FIXED_TRAPS", "Existing traps", "They stay where they are.")
    model.ask_trap_count("On top of the existing ones.")
    hint = "Where the trip starts and ends; without it, at the first trap."
    location.declare(model.form, "DEPOT", "Depot", hint, optional=True)
    model.place(("FIXED_TRAPS",), {"OUTPUT_SITES": "Sites", "OUTPUT_REPORT": "Report"})
    outputs = {"OUTPUT_ROUTES": "Route", "OUTPUT_GPX": "GPX"}
    model.step(
        "route", "trapline:servicingroute", "Plan the trip", ("DEPOT",), outputs, TRAPS=TRAPS
    )
    return model


def release_to_detection() -> Model:
    model = Model(
        "A release to its detection",
        "Places traps, then simulates a release many times over, and tells how often and how soon "
        "those traps first catch a carrier, beside random and evenly spread ones.",
    )
    form = model.form
    model.ask_trap_count()
    hint = "Each run releases at one of these points. Without them, at a random site."
    form.features("ORIGINS", "Release points", hint, optional=True)
    form.choice(
        "CONSTRUCT", "Genetic construct", "What they carry.", population.CONSTRUCTS.values()
    )
    for sex in ("FEMALES", "MALES"):
        label = f"{sex.capitalize()} released"
        form.number(f"INTRODUCED_{sex}", label, "Adults, on one day.", 5, whole=True)
    rare = form.advanced
    rare.number(
        "FEMALES", "Wild females for each building", "An assumption: use your own.", WILD_FEMALES
    )
    rare.number("RUNS", "Simulated releases", "For each layout.", 500, 1, whole=True)
    model.place((), {})
    model.step(
        "count",
        "native:fieldcalculator",
        "Count the wild females",
        INPUT=SITES,
        FIELD_NAME="females",
        FIELD_TYPE=0,
        FORMULA=Source.fromExpression(f"""'"count" * ' || coalesce(@FEMALES, {WILD_FEMALES})"""),
    )
    model.step(
        "detect",
        "trapline:simulatedetection",
        "Simulate the release",
        (*INSECTS, "ORIGINS", "CONSTRUCT", "INTRODUCED_FEMALES", "INTRODUCED_MALES", "RUNS"),
        {"OUTPUT": "Detection", "OUTPUT_PLOT": "Plot"},
        SITES=Source.fromChildOutput("count", "OUTPUT"),
        POPULATION_FIELD="females",
        TRAPS=TRAPS,
        BASELINES=True,
    )
    return model


def _by_species(name: str) -> Source:
    """A script may leave an input out, and its variable is then NULL and not its default."""
    return Source.fromExpression(
        f"if(coalesce(@SPECIES, 0) = 0, {getattr(AEDES, name)}, {getattr(ANOPHELES, name)})"
    )


if __name__ == "__main__":
    with throwaway_qgis():
        for build in (buildings_to_traps, traps_to_route, release_to_detection):
            build().save(RESOURCES / "models")
