"""The tutorial's steps on the bundled sample give the figures that it quotes."""

from trapline.engine.about import RESOURCES, ROOT

SAMPLE = RESOURCES / "sample"
TEXT = " ".join((ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8").split())


def test_the_quoted_figures(run):
    sites, existing = SAMPLE / "households.csv", SAMPLE / "existing-traps.csv"
    placed = run("optimizetraps", SITES=sites, TRAP_COUNT=8)
    today = run("evaluatetraps", SITES=sites, TRAPS=existing)
    added = run(
        "optimizetraps", SITES=sites, TRAP_TYPES=SAMPLE / "trap-types.csv", FIXED_TRAPS=existing
    )
    curve = run("trapcountcurve", SITES=sites, MAX_COUNT=12, TARGET=45)
    assert f"The mean is {placed['MEAN_DAYS']:.0f} days" in TEXT
    assert f"averages {placed['MEAN_CAUGHT']:.0%} here" in TEXT
    assert f"a mean of {today['MEAN_DAYS']:.0f} days" in TEXT
    assert f"The mean falls to {added['MEAN_DAYS']:.0f} days" in TEXT
    assert f"{curve['FEWEST_TRAPS']} traps meet the target" in TEXT
