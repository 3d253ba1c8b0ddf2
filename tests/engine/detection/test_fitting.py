"""Fits against simulated insects, a brute-force profile and SciPy's multinomial."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import chi2, multinomial

from trapline.benchmarks.fieldwork import TRUTH, coverage, simulated_study
from trapline.engine.detection import fitting
from trapline.engine.detection.fitting import fit_movement
from trapline.engine.detection.fitting_findings import report_fit
from trapline.engine.detection.recaptures import attractions, capture_chances
from trapline.engine.errors import CancelledError, InputError
from trapline.engine.landscape.kernel_movement import kernel_movement
from trapline.engine.landscape.kernels import MoveKernel
from trapline.engine.landscape.movement_model import MovementModel
from trapline.engine.landscape.points import Points, Surface
from trapline.engine.landscape.species import SPECIES
from trapline.engine.progress import SILENT
from trapline.tests.recorded import Recorded

SITES = Points(np.random.default_rng(0).uniform(-130, 130, (40, 2)), Surface.PLANE)
AEDES = MovementModel()


def study_of(released, seed=0):
    return simulated_study(SITES, np.arange(1, 13), released, 6, np.random.default_rng(seed))


def chances(study, kernel, stay, survival=0.91):
    movement = kernel_movement(SITES, kernel, stay)
    return capture_chances(
        movement, attractions(SITES, study.traps), survival, 0, study.days, SILENT
    )


def warnings_of(study, free):
    progress = Recorded()
    report_fit(fit_movement(SITES, study, AEDES, free), study, progress)
    return " ".join(progress.warnings)


def test_capture_chances_agree_with_simulated_insects():
    study = study_of(2_000_000)
    weekly = replace(study, days=np.array([2, 6]), counts=np.add.reduceat(study.counts, [0, 2]))
    for each in (study, weekly):
        expected = study.released * chances(each, MoveKernel(scale=40.0), 0.6)
        assert np.all(np.abs(each.counts - expected) < 4.5 * np.sqrt(expected + 1))


@pytest.mark.parametrize("species", SPECIES)
def test_a_large_release_recovers_every_parameter_from_either_preset(species):
    free = [*TRUTH, "STRENGTH_FACTOR"]
    fit = fit_movement(SITES, study_of(2_000_000), MovementModel(SPECIES[species]), free)
    assert fit.values == pytest.approx({**TRUTH, "STRENGTH_FACTOR": 1}, rel=0.03)


@pytest.mark.parametrize(
    ("kernel", "stay", "truth"),
    [
        (MoveKernel("2dt", 30.0, shape=0.5), 0.72, {"MOVE_SCALE": 30, "MOVE_SHAPE": 0.5}),
        (
            MoveKernel("mixture", 15.0, tail_ratio=8, tail_share=0.02),
            0.72,
            {"MOVE_SCALE": 15, "MOVE_TAIL_SCALE": 120, "MOVE_TAIL_SHARE": 0.02},
        ),
        (MoveKernel(scale=25.0), None, {"MOVE_SCALE": 25}),
        (MoveKernel("inverse"), 0.3, {"STAY": 0.3}),
    ],
)
def test_other_kernels_are_recovered_from_their_expected_counts(kernel, stay, truth):
    study = study_of(100_000)
    study = replace(study, counts=study.released * chances(study, kernel, stay))
    model = MovementModel(kernel=MoveKernel(kernel.name), use_stay=stay is not None)
    values = fit_movement(SITES, study, model, list(truth)).values
    assert {name: values[name] for name in truth} == pytest.approx(truth, rel=1e-3)


def test_limits_lie_where_a_brute_force_profile_falls_by_the_chi_squared_quantile():
    study = study_of(1000)
    fit = fit_movement(SITES, study, AEDES, confidence=0.9)

    def log_likelihood(stay, scale):
        caught = chances(study, MoveKernel(scale=scale), stay).ravel()
        return multinomial.logpmf(study.outcomes, study.released, [*caught, 1 - caught.sum()])

    scale = fit.estimates["MOVE_SCALE"]
    assert fit.log_likelihood == pytest.approx(log_likelihood(fit.values["STAY"], scale.value))
    threshold = chi2.ppf(0.9, 1)
    for value, fall in ((scale.low, threshold), (scale.value, 0), (scale.high, threshold)):
        best = minimize_scalar(
            lambda stay, at=value: -log_likelihood(stay, at), bounds=(0, 0.99), method="bounded"
        )
        assert 2 * (fit.log_likelihood + best.fun) == pytest.approx(fall, abs=0.01)


def test_intervals_hold_the_truth_about_as_often_as_they_claim():
    """In 60 studies a true 95% falls below 85% once in a thousand. The benchmark runs 400."""
    for name, (median, share) in coverage(1000, ["STAY", "MOVE_SCALE"], 60).items():
        assert median == pytest.approx(TRUTH[name], rel=0.05)
        assert share >= 0.85


def test_leaving_out_far_sites_does_not_change_the_fit(monkeypatch):
    sites = Points(np.column_stack([np.arange(120) * 25.0, np.zeros(120)]), Surface.PLANE)
    study = simulated_study(sites, np.array([1, 2]), 5000, 12, np.random.default_rng(0))
    whole, progress = fit_movement(sites, study, AEDES), Recorded()
    monkeypatch.setattr(fitting, "FEWEST_NEAR_SITES", 4)
    near = fit_movement(sites, study, AEDES, progress=progress)
    assert "sites nearest the release" in progress.infos[0]
    assert near.values == pytest.approx(whole.values, rel=0.02)


def test_a_sound_study_gets_no_warning():
    assert warnings_of(study_of(3000), ["STAY", "MOVE_SCALE"]) == ""


def test_totals_cannot_separate_survival_from_strength():
    study = study_of(300)
    totals = replace(study, days=np.array([6]), counts=study.counts.sum(axis=0, keepdims=True))
    assert "profile is flat" in warnings_of(totals, [*TRUTH, "STRENGTH_FACTOR"])


def test_counts_that_no_movement_explains_get_a_warning():
    study = study_of(3000)
    shuffled = replace(study, counts=study.counts[:, ::-1])
    assert "intervals are too narrow" in warnings_of(shuffled, ["STAY", "MOVE_SCALE"])


@pytest.mark.parametrize(
    ("model", "free", "message"),
    [
        (AEDES, [], "FIT is empty"),
        (AEDES, ["MOVE_SHAPE"], "has no MOVE_SHAPE"),
        (MovementModel(SPECIES["anopheles"]), ["STAY"], "Fit MOVE_SCALE, or give it"),
    ],
)
def test_what_cannot_be_fitted_is_refused(model, free, message):
    with pytest.raises(InputError, match=message):
        fit_movement(SITES, study_of(300), model, free)


def test_a_fit_can_be_cancelled():
    class Cancelled(Recorded):
        def cancelled(self):
            return True

    with pytest.raises(CancelledError):
        fit_movement(SITES, study_of(300), AEDES, progress=Cancelled())
