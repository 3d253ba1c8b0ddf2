"""Bad input to the trap algorithms: each case is what differs from a good run, and the message."""

import pytest

from trapline.tests.trap_scenes import LINE

core = pytest.importorskip("qgis.core")
KINDS = {"SITES": {"geometries": LINE, "use": list("aabba")}, "SITE_TYPE_FIELD": "use"}
VILLAGES = [(x * 10 - 4_500_000, y) for x, y in LINE]

# A dictionary stands for a layer, and bytes for a CSV file.
CASES = [
    ({"SITES": {"geometries": []}}, "SITES has no sites"),
    ({"SITES": {"geometries": LINE[:1]}}, "only one site"),
    ({"SITES": {"geometries": VILLAGES}}, "does not fit .* MOVE_SCALE .* Anopheles"),
    ({"SITES": {"geometries": LINE, "crs": None}}, "SITES has no CRS"),
    ({"SITES": b"x,y\n500000,5094000\n500100,5094000\n"}, "SITES has no CRS"),
    ({"SITES": b"lon,lat\n-16.8,145.7\n-16.9,145.7\n"}, "row 2: .* swapped"),
    ({"SITES": {"geometries": LINE, "crs": "EPSG:4326"}}, "feature 1: .* not degrees"),
    ({"SITES": b"east,north\n1,2\n3,4\n"}, "neither geometry nor coordinate columns"),
    ({"SITES": {"geometries": ["MULTIPOINT ((1 2), (3 4))"]}}, "feature 1 .*Multipart to single"),
    ({"SITES": {"geometries": ["LINESTRING (1 2, 3 4)"]}}, "SITES holds lines"),
    (
        {"SITES": {"geometries": LINE, "w": [1, None, 0, 2, 1]}, "WEIGHT_FIELD": "w"},
        'feature 2: "w" is empty',
    ),
    ({"SITES": {"geometries": LINE, "w": [1, 1, -3, 2, 1]}, "WEIGHT_FIELD": "w"}, "feature 3.*-3"),
    ({"SITES": {"geometries": LINE, "w": [0] * 5}, "WEIGHT_FIELD": "w"}, "0 for every site"),
    ({"WEIGHT_FIELD": "people"}, "WEIGHT_FIELD.*people"),
    ({"TRAP_COUNT": None}, "Say how many traps"),
    ({"TRAP_COUNT": 5_001}, "limit of 5,000"),
    ({"TRAP_COUNT": 3, "CANDIDATES": {"geometries": LINE[:2]}}, "3 new traps .* only 2 candidates"),
    ({"ALLOWED_AREA": {"geometries": [], "kind": "Polygon"}}, "leaves no ground"),
    ({"STAY": 1}, "STAY must be"),
    ({"MOVE_SCALE": 0}, "MOVE_SCALE must be above 0"),
    ({"SURVIVAL": 1}, "SURVIVAL must"),
    ({"TRAP_RANGE": 0}, "TRAP_RANGE.*above 0"),
    ({"SPECIES": 1}, "7,000 m cannot be reached .* MOVE_SCALE"),
    ({"MOVE_KERNEL": 4}, "MOVE_EXPRESSION"),
    ({"MOVE_KERNEL": 4, "MOVE_EXPRESSION": "1 - d"}, "MOVE_EXPRESSION gives -"),
    ({"BUDGET": 10}, "needs a cost"),
    ({"MUTATION_CHANCE": 0.9}, "belong to the classic"),
    (
        {"TRAP_TYPES": b"name,kernel,strength,range_m\na,gauss,1,9\n"},
        "row 2: unknown kernel 'gauss'",
    ),
    (
        {"TRAP_TYPES": b"name,kernel,strength,range_m\na,sigmoid,1,9\n"},
        "row 2: .* needs a steepness",
    ),
    ({"TRAP_TYPES": b"name,strength,range_m\na,1,9\nb,-1,9\n"}, "row 3.*strength"),
    ({"TRAP_TYPES": b"name,strength,range_m\na,1,9\nA,1,9\n"}, "row 3: the name 'A' is taken"),
    ({"TRAP_TYPES": b"name,preset,count\na,village,1\nb,village,\n"}, "row 3 has no count"),
    ({"TRAP_TYPES": b"name,preset\na,magnet\n"}, "row 2: unknown preset 'magnet'"),
    ({"TRAP_TYPES": b"name,formula\na,d.real\n"}, "row 2: cannot read the formula"),
    (
        {
            "TRAP_TYPES": b"name,preset\na,village\n",
            "FIXED_TRAPS": {"geometries": LINE[:1], "trap_type": ["z"]},
        },
        "FIXED_TRAPS, feature 1: unknown trap_type 'z'",
    ),
    ({"MOVEMENT": b"0.5,0.5\n0.5,0.5\n"}, "2 rows and 2 columns, but there are 5 sites"),
    ({"MOVEMENT": b"1,1,1,1,1\n" * 3 + b"1,-1,1,1,1\n1,1,1,1,1\n"}, "row 4, column 2"),
    ({"MOVEMENT": b"1,1,1,1,1\n" * 4 + b"0,0,0,0,0\n"}, "row 5 is all zeros"),
    ({"TYPE_TABLE": b"from,a,b\na,1,1\nb,1,1\n"}, "Choose SITE_TYPE_FIELD"),
    (KINDS | {"TYPE_TABLE": b"from,a,b\na,1,1\n"}, "TYPE_TABLE has no row for the site type 'b'"),
    (KINDS | {"TYPE_TABLE": b"from,a\na,1\nb,1\n"}, "row 2 has no factor for the site type 'b'"),
    (KINDS | {"TYPE_TABLE": b"from,a,b\na,1,1\nb,1,1\nc,1,1\n"}, "row 4: unknown site type 'c'"),
    (KINDS | {"TYPE_TABLE": b"from,a,b\na,1,1\nb,-1,1\n"}, "TYPE_TABLE, row 3"),
    (KINDS | {"TRAP_FACTORS": b"trap,a,b\nsticky,1,1\n"}, "row 2: unknown trap type 'sticky'"),
    (
        KINDS | {"TRAP_FACTORS": b"population,trap,a,b\nx,household,1,1\n"},
        "row 2: unknown population 'x'",
    ),
    ({"POPULATIONS": b"name,weight\nf,1\nm,-1\n"}, "POPULATIONS, row 3"),
    ({"POPULATIONS": b"name,species\nf,culex\n"}, "row 2: unknown species 'culex'"),
    ({"POPULATIONS": b"name,stay\nf,1.5\n"}, "row 2: STAY must"),
    ({"POPULATIONS": b"name,factor_x\nf,1\n"}, "unknown column 'factor_x'"),
]


@pytest.mark.parametrize(("changes", "message"), CASES, ids=[message for _, message in CASES])
def test_the_cause_is_named_and_nothing_is_written(run, memory_layer, tmp_path, changes, message):
    parameters = {"SITES": {"geometries": LINE}, "TRAP_COUNT": 2} | changes
    for name, value in parameters.items():
        if isinstance(value, dict):
            parameters[name] = memory_layer(**value)
        elif isinstance(value, bytes):
            parameters[name] = tmp_path / f"{name}.csv"
            parameters[name].write_bytes(value)
    with pytest.raises(core.QgsProcessingException, match=message) as refusal:
        run("optimizetraps", **parameters, OUTPUT_TRAPS=tmp_path / "traps.gpkg")
    assert "Traceback" not in str(refusal.value)
    assert not (tmp_path / "traps.gpkg").exists()
