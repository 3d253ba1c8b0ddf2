"""The parameters that describe a population: its size, species, genetics and migration."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from qgis.core import QgsProcessingParameterEnum

from ...engine.errors import InputError
from . import movement, population_weather, sites

if TYPE_CHECKING:
    from ...engine.arrays import Floats
    from ...engine.landscape.movement_model import MovementModel
    from ...engine.landscape.sites import Sites
    from ...engine.population.genetics import Construct
    from ...engine.population.population import Population
    from ...engine.population.reading.records import SiteIds
    from ...engine.population.species import LifeCycle
    from ...engine.population.temperature import Temperature
    from ...engine.progress import Progress
    from ...engine.tables import Table
    from .form import Form
    from .layers import Places
    from .run import Run

SPECIES = {
    "aedes": "Aedes aegypti",
    "gambiae": "Anopheles gambiae",
    "coluzzii": "Anopheles coluzzii",
    "rossi": "Aedes aegypti by temperature (Rossi, as in GeneDrive.jl)",
    "el moustaid": "Aedes aegypti by temperature (El Moustaid, as in GeneDrive.jl)",
    "abiodun": "Anopheles gambiae by temperature (Abiodun, as in GeneDrive.jl)",
    "fixed": "Fixed rates (as in GeneDrive.jl)",
}
CONSTRUCTS = {
    "mendelian": "Mendelian allele (AA, Aa, wild aa)",
    "sterile": "Sterile males (S, wild)",
    "ridl": "RIDL (RR, WR, wild WW)",
    "wolbachia": "Wolbachia (infected, uninfected)",
    "mcr": "MCR homing drive (HH, wild hh)",
    "homing": "Homing drive with resistance (HH, wild WW)",
}
FILE_FILTER = "Tables and JSON (*.csv *.xlsx *.json)"
FEMALES_ALONE, FEMALES_AT_SITE = 500.0, 10.0


def declare_sites(form: Form) -> None:
    form.features(
        "SITES",
        "Sites",
        "Households or villages: points or building polygons in any CRS, or a table with longitude "
        "and latitude. Tables name them by their site_id, id or name field, or else by counting "
        "from 1. Without sites there is one well-mixed population.",
        optional=True,
    )


def declare(form: Form, construct: str, *, several_species: bool = False) -> None:
    form.field(
        "POPULATION_FIELD",
        "Wild females at each site",
        "Adult females, not people. At 0, nothing breeds there, but insects pass through.",
    )
    form.number(
        "FEMALES",
        "Wild females, if there is no field",
        "At each site. Left empty it is 10 a site, or 500 without sites: both are assumptions.",
    )
    form.add(
        QgsProcessingParameterEnum(
            "SPECIES", "Species", list(SPECIES.values()), several_species, 0
        ),
        "The first three have realistic stages from MGDrivE (Sánchez C. et al. 2020), and ignore "
        "temperature. The next three respond to it, but take 3.5, 69 and 2.1 days from egg to "
        "adult at 27 °C: use them to compare with GeneDrive.jl.",
    )
    form.choice(
        "CONSTRUCT",
        "Genetic construct",
        "What the released insects carry. Each lists its released genotype first. RIDL carriers "
        "die on emerging; Wolbachia passes from mothers, and spoils uninfected females' eggs.",
        CONSTRUCTS.values(),
        list(CONSTRUCTS).index(construct),
    )


def declare_details(form: Form) -> None:
    form.file(
        "SPECIES_FILE",
        "Your own species",
        "Replaces Species. A row for each temperature_c, with egg_days, larva_days, pupa_days, "
        "egg_mortality, larva_mortality, pupa_mortality, adult_mortality (all per day) and "
        "eggs_per_day. One row gives constant rates. The manual lists further columns.",
        FILE_FILTER,
        optional=True,
    )
    form.file(
        "CONSTRUCT_FILE",
        "Your own construct",
        "Replaces Genetic construct. A row for each genotype, such as W/R, with role (wild or "
        "released), and its gametes and costs where they are not the usual ones. See the manual.",
        FILE_FILTER,
        optional=True,
    )
    form.number(
        "MATING",
        "Carriers: mating competitiveness",
        "Of a carrier male against a wild one: 1 unless given, but 0.031 for RIDL.",
    )
    form.number(
        "EXTRA_MORTALITY",
        "Carriers: extra adult mortality",
        "0.2 makes them die 20% faster. It is 0.18 for RIDL, 0.1 for Wolbachia, otherwise 0.",
        maximum=100,
    )
    form.number(
        "MALE_FERTILITY",
        "Carriers: male fertility",
        "The share of their mates' eggs that hatch: for sterile males, the residual fertility.",
        maximum=1,
    )
    homing = (
        ("CUTTING", "share of wild alleles cut", "0.95"),
        ("REPAIR", "share of cuts that copy the drive", "0.95"),
        ("IN_FRAME", "share of other repairs that still work", "a third"),
    )
    for name, label, usual in homing:
        hint = f"For the homing drive with resistance. Left empty it is {usual}: an assumption."
        form.number(name, f"Homing: {label}", hint, maximum=1)
    movement.declare_file(form)
    movement.declare_overrides(form)
    sites.declare_coordinates(form)
    form.scheduler()


def declare_migration(form: Form) -> None:
    form.features(
        "MIGRATION",
        "Migration by stage, sex and genotype",
        "Without it, all adults follow the movement. A row has stage (eggs, larvae, pupae, males, "
        "females or adults), an optional genotype, and either a factor on the movement, or a daily "
        "rate with the sites from and to.",
        optional=True,
    )


@dataclass(frozen=True, eq=False)
class Inputs:
    """What the dialog says. Without sites, `sites` and `places` are None."""

    sites: Sites | None
    places: Places | None
    site_ids: SiteIds
    females: Floats
    species: list[LifeCycle]
    construct: Construct
    temperatures: list[Temperature]
    movements: dict[str, MovementModel]
    migration: Table | None

    @property
    def ids(self) -> list[str] | None:
        return None if self.sites is None else self.site_ids.ids

    def populations(self, progress: Progress) -> list[Population]:
        """One for each species and scenario. This is work for the engine's thread."""
        from ...engine.landscape.movement import Movement
        from ...engine.population.population import Population
        from ...engine.population.reading.migration import read_migrations

        migrations = {}
        for key, model in self.movements.items():
            if self.sites is None:
                break
            if len(self.sites) > 1:
                moves = model.build(self.sites, progress)
            else:
                moves = Movement.from_matrix(self.sites.points, [[1.0]])
            migrations[key] = read_migrations(self.migration, moves, self.construct, self.site_ids)
        return [
            Population(
                each, self.construct, self.females, weather, migrations.get(each.disperses_as, ())
            )
            for each in self.species
            for weather in self.temperatures
        ]


def read(run: Run, *, several_species: bool = False) -> Inputs:
    from ...engine.landscape import species as dispersal
    from ...engine.landscape.movement_model import MovementModel
    from ...engine.population.population import check_size
    from ...engine.population.reading import migration
    from ...engine.population.reading.records import SiteIds

    given, places = sites.read(run, fewest=1) if run.given("SITES") else (None, None)
    for name in (
        "POPULATION_FIELD",
        "WARMING_FIELD",
        "MOVEMENT",
        "MIGRATION",
        "STAY",
        "MOVE_SCALE",
    ):
        if given is None and run.given(name):
            raise InputError(f"{name} needs SITES. Give the sites, or clear {name}.")
    site_ids = SiteIds(1) if given is None else SiteIds(len(given), given.ids)
    if given is not None and given.ids and list(given.ids) != site_ids.ids:
        run.progress.warn(
            "Some ids in SITES are empty or repeated, so tables name the sites by counting from 1."
        )
    species, construct = _species(run), _construct(run)
    if len(species) > 1 and not several_species:
        raise InputError(f"SPECIES_FILE has {len(species)} species, but this algorithm takes one.")
    for each in species:
        check_size(each, construct, len(site_ids))
        if each.caveat:
            run.progress.warn(each.caveat)
    temperatures = population_weather.read(run, species, site_ids, places)
    movements = {
        each.disperses_as: MovementModel(
            dispersal.SPECIES[each.disperses_as],
            scale=run.optional_number("MOVE_SCALE"),
            stay=run.optional_number("STAY"),
            given=run.file("MOVEMENT"),
        )
        for each in species
    }
    table = run.table("MIGRATION", migration.COLUMNS)
    females = _females(run, places)
    return Inputs(
        given, places, site_ids, females, species, construct, temperatures, movements, table
    )


def _females(run: Run, places: Places | None) -> Floats:
    import numpy as np

    from .layers import column_of

    column = None if places is None else column_of(run, "POPULATION_FIELD", places.table)
    if places is not None and column:
        if run.given("FEMALES"):
            raise InputError("Give either POPULATION_FIELD or FEMALES, not both.")
        females = places.table.numbers(column, minimum=0)
        if not females.any():
            raise InputError("POPULATION_FIELD is 0 for every site. At least one must be above 0.")
        return females
    each = run.optional_number("FEMALES")
    if each is None:
        each = FEMALES_ALONE if places is None else FEMALES_AT_SITE
        run.progress.info(f"Assuming {each:g} wild females{' a site' if places else ''}.")
    return np.full(1 if places is None else len(places.points), each)


def _species(run: Run) -> list[LifeCycle]:
    from ...engine.population.reading.species import read_species
    from ...engine.population.species_presets import LIFE_CYCLES

    if path := run.file("SPECIES_FILE"):
        return read_species(path, run.progress)
    chosen = run.algorithm.parameterAsEnums(run.parameters, "SPECIES", run.context)
    return [LIFE_CYCLES[list(SPECIES)[index]] for index in dict.fromkeys(chosen or [0])]


def _construct(run: Run) -> Construct:
    from ...engine.population import constructs
    from ...engine.population.reading.constructs import read_construct

    def numbers(*names: str) -> dict[str, float]:
        return {name.lower(): run.number(name) for name in names if run.given(name)}

    path, key = run.file("CONSTRUCT_FILE"), run.choice("CONSTRUCT", CONSTRUCTS)
    homing = numbers("CUTTING", "REPAIR", "IN_FRAME")
    if homing and (path or key != "homing"):
        raise InputError(
            "CUTTING, REPAIR and IN_FRAME belong to the CONSTRUCT 'Homing drive with resistance'. "
            "Choose it, or clear them."
        )
    construct = read_construct(path, run.progress) if path else constructs.CONSTRUCTS[key](**homing)
    return construct.with_carrier_traits(**numbers("MATING", "EXTRA_MORTALITY", "MALE_FERTILITY"))
