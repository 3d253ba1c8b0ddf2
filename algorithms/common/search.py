"""The parameters that say how to search."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ...engine.search.settings import SearchSettings
    from .form import Form
    from .run import Run

METHODS = {
    "memetic": "Genetic algorithm with local search",
    "classic": "Classic genetic algorithm (MGSurvE's)",
    "swarm": "Particle swarm",
}
# Name, the engine's name, label, help, and the largest value.
CLASSIC = (
    ("CROSSOVER_CHANCE", "crossover_chance", "share of pairs crossed", "0.3, or 0.5 anywhere", 1),
    ("GENE_CROSSOVER", "gene_crossover", "chance of exchanging a gene", "0.5", 1),
    ("BLEND_ALPHA", "blend_alpha", "reach of the blend (alpha)", "0.5", None),
    ("MUTATION_CHANCE", "mutation_chance", "share of layouts mutated", "0.4", 1),
    ("GENE_MUTATION", "gene_mutation", "chance of mutating a gene", "0.5", 1),
    ("MUTATION_SD", "mutation_sd", "size of a free mutation (m)", "15% of the extent", None),
)
SWARM = (
    ("INERTIA", "inertia", "share of its speed that a particle keeps", "0.73", None),
    ("OWN_PULL", "own_pull", "pull of a particle's own best", "1.5", None),
    ("SWARM_PULL", "swarm_pull", "pull of the swarm's best", "1.5", None),
    ("MAX_SPEED", "max_speed", "top speed (m a generation)", "20% of the extent", None),
)


def declare_basics(form: Form) -> None:
    form.seed()
    form.number(
        "TIME_LIMIT",
        "Time limit (s)",
        "The search then stops and keeps its best layout. Without it, it stops once converged.",
    )
    form.scheduler()


def declare_methods(form: Form) -> None:
    form.choice(
        "METHOD",
        "Search method",
        "The first is far faster and finds better layouts. The others are there for comparison "
        "with published work.",
        METHODS.values(),
    )
    declare_basics(form)
    hint = "Independent searches, side by side on this computer or a cluster. The best one wins."
    form.number("ISLANDS", "Islands", hint, 1, 1, 10_000, whole=True)
    for name, label, usual, least in (
        ("POPULATION_SIZE", "Layouts in a generation", "up to 16, 200 and 50", 2),
        ("GENERATIONS", "Most generations", "up to 400, 5,000 and 500", 1),
        ("PATIENCE", "Generations without progress to wait (0: all)", "4 to 8, 300 and 100", 0),
    ):
        hint = f"Unless given, {usual} for the three methods."
        form.number(name, label, hint, minimum=least, whole=True)
    form.choice(
        "CROSSOVER",
        "Classic: crossover of free positions",
        "On candidates it is always uniform.",
        ["Blend", "Uniform"],
    )
    hint = "Unless given, 4, or 3 anywhere."
    form.number("TOURNAMENT", "Classic: size of a tournament", hint, minimum=1, whole=True)
    for method, numbers in (("Classic", CLASSIC), ("Swarm", SWARM)):
        for name, _, label, usual, most in numbers:
            form.number(name, f"{method}: {label}", f"Unless given, {usual}.", maximum=most)


def read(run: Run) -> SearchSettings:
    """From whichever of these parameters the algorithm declares."""
    from ...engine.search.settings import Operators, SearchSettings, Swarm

    def given(numbers: tuple[tuple[str, str, str, str, int | None], ...]) -> dict[str, Any]:
        return {key: run.number(name) for name, key, *_ in numbers if run.given(name)}

    return SearchSettings(
        run.choice("METHOD", METHODS) if run.given("METHOD") else "memetic",
        run.integer("SEED"),
        run.optional_number("TIME_LIMIT"),
        run.optional_integer("POPULATION_SIZE"),
        run.optional_integer("GENERATIONS"),
        run.optional_integer("PATIENCE"),
        run.optional_integer("ISLANDS") or 1,
        Operators(
            blend=not run.given("CROSSOVER") or run.choice("CROSSOVER", (True, False)),
            tournament=run.optional_integer("TOURNAMENT"),
            **given(CLASSIC),
        ),
        Swarm(**given(SWARM)),
        run.workers,
    )
