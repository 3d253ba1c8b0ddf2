from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from trapline.tests.terrain_scenes import BASE


def test_the_exported_chain_gives_the_published_days(run, shared, tmp_path):
    folder = shared / "data" / "sao-tome"
    results = run(
        "exportmovement",
        SITES=folder / "villages.csv",
        MOVEMENT=folder / "movement.csv",
        TRAPS=folder / "traps-published-10.csv",
        TRAP_TYPES=folder / "trap-types.csv",
        OUTPUT=tmp_path,
    )
    chain = np.loadtxt(results["MIGRATION_FILE"], delimiter=",")
    days = np.linalg.solve(np.eye(238) - chain[:238, :238], np.ones(238))
    assert chain.shape == (248, 248)
    assert days.mean() == pytest.approx(925.530860774, rel=1e-8)


@pytest.mark.parametrize("file", ["OD_FILE", "MIGRATION_FILE"])
def test_an_export_serves_as_movement(run, memory_layer, file):
    sites, traps = memory_layer(BASE), memory_layer(BASE[:1])
    exported = run("exportmovement", SITES=sites, MOVE_SCALE=90, OUTPUT="TEMPORARY_OUTPUT")
    direct = run("evaluatetraps", SITES=sites, TRAPS=traps, MOVE_SCALE=90)
    again = run("evaluatetraps", SITES=sites, TRAPS=traps, MOVEMENT=exported[file])
    assert again["MEAN_DAYS"] == pytest.approx(direct["MEAN_DAYS"], rel=1e-10)


def test_only_the_ticked_formats_are_written_and_never_over_an_input(run, memory_layer, tmp_path):
    choices = {"MGDRIVE": False, "MGDRIVE2": False, "MBITES": False, "OUTPUT": tmp_path}
    table = run("exportmovement", SITES=memory_layer(BASE), **choices)["OD_FILE"]
    assert list(tmp_path.iterdir()) == [Path(table)]
    with pytest.raises(QgsProcessingException, match="would overwrite MOVEMENT"):
        run("exportmovement", SITES=memory_layer(BASE), MOVEMENT=table, **choices)
