import json

import numpy as np
import pytest

from trapline.engine.detection.chain import Chain
from trapline.engine.detection.evaluation import evaluate, report_findings
from trapline.engine.detection.layout import Layout
from trapline.engine.detection.objectives import KINDS, Objective, Score, weighted_quantile
from trapline.engine.detection.study import Population, Study
from trapline.engine.detection.trap_types import PRESETS, TrapType
from trapline.engine.landscape.kernels import MoveKernel
from trapline.engine.landscape.movement import Movement
from trapline.engine.landscape.movement_model import MovementModel
from trapline.engine.landscape.site_types import Factors
from trapline.engine.landscape.sites import Sites
from trapline.engine.tables import Table
from trapline.tests.recorded import Recorded
from trapline.tests.trap_scenes import (
    PLAIN,
    SHARP,
    SURVIVAL,
    plain_pulls,
    plain_score,
    plane,
    scatter,
    study_of,
)

BUILT_IN = [name for name in KINDS if name != "custom"]


@pytest.fixture
def peer(shared):
    return json.loads((shared / "reference" / "peer-cases.json").read_text())


def named_table(what, rows, names):
    cells = [["name", *"012"], *([name, *row] for name, row in zip(names, rows))]
    return Factors.from_table(Table(what, cells[0], cells[1:], list(names)))


def peer_study(peer, case, objective):
    given = peer["cases"][case]["settings"]
    kinds = [str(kind) for kind in peer["site_types"]]
    sites = Sites.of(plane(peer["sites"]), kinds=kinds, attractiveness=given.get("attractiveness"))
    model = MovementModel(
        kernel=MoveKernel(),
        scale=given["scale"],
        stay=given.get("stay"),
        use_stay="stay" in given,
        type_table=named_table("T", given["type_table"], "012") if "type_table" in given else None,
    )
    factors = (
        {"": named_table("F", given["trap_factors"], "abc")} if "trap_factors" in given else {}
    )
    return Study(
        sites, (Population(Chain(model.build(sites)), 0.9),), Objective(objective), factors
    )


def peer_layout(peer):
    types = [
        TrapType(name, **{key: value for key, value in trap.items() if key not in "xy"})
        for name, trap in zip("abc", peer["traps"])
    ]
    return Layout.of(plane([(trap["x"], trap["y"]) for trap in peer["traps"]]), types)


@pytest.mark.parametrize("case", ["stay", "no_stay", "attractiveness", "site_types", "everything"])
def test_agrees_with_mgsurve(peer, case):
    result = evaluate(peer_study(peer, case, "row_max"), peer_layout(peer))
    assert result.days == pytest.approx(peer["cases"][case]["days"], rel=1e-9)
    assert result.score.value == pytest.approx(peer["cases"][case]["mean_of_row_maxima"], rel=1e-9)


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("seed", range(3))
def test_objective_and_losses_agree_with_the_full_chain(name, seed):
    weights = np.random.default_rng(seed).integers(0, 4, 20)
    study = study_of(scatter(20, seed), name, weights)
    layout = Layout.of(scatter(3, seed + 9), [PLAIN, SHARP, PLAIN])
    result, whole = evaluate(study, layout), plain_score(study, layout)
    without = [plain_score(study, layout.take(np.delete(np.arange(3), k))) for k in range(3)]
    assert result.score == pytest.approx((0, whole), rel=1e-9)
    assert result.losses == pytest.approx(np.array(without) - whole, rel=1e-6, abs=1e-9)


def simulated_insects(study, layout, survival, count=6_000):
    """The day and the trap of capture for insects from each site; day 0 for those that died."""
    rng, sites = np.random.default_rng(0), len(study.sites)
    pulls = plain_pulls(study.sites.points.xy, layout.points.xy, layout.types)
    catching = np.cumsum(pulls, axis=1) / (1 + pulls.sum(axis=1, keepdims=True))
    moving = np.cumsum(study.populations[0].chain.movement.matrix().toarray(), axis=1)
    day_caught, trap = np.zeros(sites * count), np.full(sites * count, -1)
    flying, place, day = np.arange(sites * count), np.repeat(np.arange(sites), count), 0
    while len(flying):
        day += 1
        drawn = (rng.random((len(flying), 1)) > catching[place]).sum(axis=1)
        caught = drawn < len(layout)
        day_caught[flying[caught]], trap[flying[caught]] = day, drawn[caught]
        left = ~caught & (rng.random(len(flying)) < survival)
        flying, place = flying[left], place[left]
        place = (rng.random((len(flying), 1)) > moving[place]).sum(axis=1)
    return day_caught.reshape(sites, count), trap.reshape(sites, count)


def test_every_figure_agrees_with_simulated_insects():
    study = study_of(scatter(10, 3, 200))
    layout = Layout.of(study.sites.points[[0, 4]], [PLAIN, SHARP])
    result = evaluate(study, layout)
    days, trap = simulated_insects(study, layout, 1.0)
    assert result.days == pytest.approx(days.mean(axis=1), rel=0.06)
    assert result.days_sd == pytest.approx(days.std(axis=1), rel=0.08)
    assert result.shares[0] == pytest.approx((trap == 0).mean(), abs=0.01)
    clear = np.abs(trap.mean(axis=1) - 0.5) > 0.03
    assert (result.main_trap == trap.mean(axis=1).round())[clear].all()
    days, _ = simulated_insects(study, layout, SURVIVAL)
    assert result.caught == pytest.approx((days > 0).mean(axis=1), abs=0.025)
    within = ((days > 0) & (days <= 7)).mean(axis=1)
    assert result.caught_within == pytest.approx(within, abs=0.025)


def test_sites_that_may_drain_into_a_dead_end_are_never_trapped():
    points = plane([(0, 0), (1e4, 0), (2e4, 0), (3e4, 0)])
    matrix = [[1, 0, 0, 0], [0.1, 0.8, 0.1, 0], [0, 0, 0.5, 0.5], [0, 0, 0.5, 0.5]]
    chain = Chain(Movement.from_matrix(points, matrix))
    result = evaluate(
        Study(Sites.of(points), (Population(chain, 0.9),)), Layout.of(points[0], [PLAIN])
    )
    log = Recorded()
    report_findings(result, log)
    assert result.days.tolist() == [pytest.approx(3), np.inf, np.inf, np.inf]
    assert result.main_trap.tolist() == [0, 0, -1, -1]
    assert result.days_figure("mean") is None
    assert "3 sites" in log.warnings[0]
    assert "1 separate group of sites needs a trap" in log.warnings[0]


@pytest.mark.parametrize("gap", np.arange(10, 46, 2.5))
def test_a_remote_pair_is_right_or_null_but_never_noise(gap):
    """Beyond the pair lies a lone hut, so the way home is the product of two rare moves."""
    study = study_of(plane([(0, 0), (5, 0), (gap * 54, 0), (gap * 81, 0), (gap * 81 + 5, 0)]))
    days = evaluate(study, Layout.of(study.sites.points[0], [PLAIN])).days
    assert (days >= 1).all()
    assert (days[np.isfinite(days)] <= 1e12 + 1).all()
    if np.isfinite(days[4]):
        # The walk is reversible, so its wait is the pair's weight over the weakest link's.
        expected = 2 * np.exp(-5 / 54) / 0.28 / (np.exp(-gap) * (1 + np.exp(5 / 54)))
        assert days[4] == pytest.approx(expected, rel=0.1)
    else:
        assert gap > 24


def test_weighted_quantiles_equal_those_of_repeated_values():
    rng = np.random.default_rng(0)
    for level in (0.01, 0.1, 0.5, 0.75, 1):
        values, weights = rng.random(12), rng.integers(1, 4, 12)
        expected = np.quantile(np.repeat(values, weights), level, method="averaged_inverted_cdf")
        assert weighted_quantile(values, weights, level) == pytest.approx(expected)


def test_the_lure_kernel_gives_trapgrids_published_values():
    lure = TrapType("lure", "sech", 1.0, 1 / 0.2)
    assert 1 - lure.attraction(np.sqrt(50)) == pytest.approx(0.5409, abs=1e-4)
    assert lure.attraction(np.array(5.0)) == pytest.approx(0.648, abs=1e-3)


def test_the_bg_sentinel_catches_the_measured_share_in_a_day():
    pull = PRESETS["bg-sentinel"].attraction(np.zeros(1))
    assert pull / (1 + pull) == pytest.approx(0.246, abs=0.003)


@pytest.mark.parametrize(
    ("score", "words"),
    [
        (Score(0, 8050.47), "8,050.47"),
        (Score(0, 1.06841e7), "10.68 million"),
        (Score(0.25, 81.5), "81.5 (but 25.000% of the sites' weight never trapped)"),
    ],
)
def test_scores_are_logged_in_plain_words(score, words):
    assert Objective("mean").describe(score) == words
