import datetime
import json

import numpy as np
import pytest

from trapline.engine.errors import InputError
from trapline.engine.population import constructs
from trapline.engine.population.reading.constructs import read_construct
from trapline.engine.population.reading.migration import read_migrations
from trapline.engine.population.reading.records import SiteIds
from trapline.engine.population.reading.releases import read_releases
from trapline.engine.population.reading.species import read_species
from trapline.engine.population.reading.temperatures import COLUMNS, read_temperatures
from trapline.engine.population.releases import Release, Sex
from trapline.engine.population.species import Crowding
from trapline.engine.population.species_presets import LIFE_CYCLES
from trapline.engine.tables import read_table
from trapline.tests.recorded import Recorded

SITES = SiteIds(3, ["north", "mid", "south"])
RATES = "egg_days,larva_days,pupa_days,egg_mortality,larva_mortality,pupa_mortality,adult_mortality"


@pytest.fixture
def file(tmp_path):
    def write(content):
        text = isinstance(content, str)
        path = tmp_path / ("mine.csv" if text else "mine.json")
        path.write_text(content.replace("|", "\n") if text else json.dumps(content), "utf-8")
        return path

    return write


@pytest.fixture
def temperatures(file):
    def read(text, **options):
        return read_temperatures(read_table(file(text), "TEMPERATURES", COLUMNS), SITES, **options)

    return read


@pytest.fixture
def releases(file):
    def read(text):
        table, start = read_table(file(text), "RELEASES"), datetime.date(2024, 3, 1)
        return read_releases(table, constructs.ridl(), ["one", "two"], SITES, 30, start)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "date,temperature_c|2024-02-28,20.5|2024-02-29,22|2024-03-01,23",
        "Station 4||Date;Mean Temp (°C)|28.02.2024;20,5|29.02.2024;22|01.03.2024;23",
        "DAY,TMIN,TMAX,rain|1,16,25,0|2,20,24,3|3,23,23,0",
    ],
)
def test_temperatures_as_people_save_them(temperatures, text):
    assert temperatures(text)[0].series.ravel().tolist() == [20.5, 22, 23]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("day,temp|1,20|2,21|5,22", "gap of 2 days from day 3, after row 3.*FILL_GAPS to 2"),
        ("day,temp|1,20|2,|3,22", "gap of 1 day from day 2"),
        ("date,temp|2024-01-02,20|2024-01-01,21", "row 3: the days are out of order"),
        ("day,temp|1,20|1,21", "row 3 repeats day 1"),
        ("day,temp|1,78.8|2,80", "row 2: 78.8 .* looks like Fahrenheit"),
        ("day,Temp (°F)|1,40|2,41", "is in Fahrenheit"),
        ("day,temp|1,300|2,301", "looks like kelvins"),
        ("day,temp|1,20|2,-9999", "row 3: .* missing value"),
        ("day,tmin,tmax|1,30,20", r"\(30\) is above"),
        ("day,rain|1,3", 'needs a column "temperature_c"'),
        ("day,temp,site|1,20,north|1,21,mid", "no rows for the sites south"),
        ("day,temp,scenario,probability|1,20,a,0.5|1,21,b,0.2", "sum to 0.7"),
    ],
)
def test_bad_temperatures_name_their_cause(temperatures, text, message):
    with pytest.raises(InputError, match=message):
        temperatures(text)


def test_the_real_gaps_at_cairns_are_refused_or_filled(shared):
    table = read_table(shared / "data/field/cairns-temperature-2020.csv", "TEMPERATURES", COLUMNS)
    with pytest.raises(InputError, match=r"gap of 1 day from 2020-06-30.*lacks 4 days"):
        read_temperatures(table, SITES)
    log = Recorded()
    (june,) = read_temperatures(table, SITES, datetime.date(2020, 6, 29), 1, log)
    assert june.at(2) == pytest.approx((june.at(1) + june.at(3)) / 2)
    assert (len(june.series), log.warnings) == (
        186,
        ["TEMPERATURES: filled 4 days by straight lines."],
    )


def test_scenarios_and_sites_each_have_their_own_series(temperatures):
    dry, wet = temperatures(
        "scenario,probability,site,day,temp|dry,0.25,,1,30|dry,,mid,1,28|dry,,,2,31|dry,,mid,2,29|"
        "wet,0.75,,1,22|wet,,,2,23"
    )
    assert (dry.series.tolist(), dry.probability) == ([[30, 28, 30], [31, 29, 31]], 0.25)
    assert (wet.series.tolist(), wet.name) == ([[22], [23]], "wet")


def test_a_species_by_temperature_is_interpolated(file):
    text = (
        f"temperature_c,{RATES},eggs_per_day|30,2,5,1,0.3,0.2,0.1,0.2,25|20,4,10,2,0.1,0.1,0.1,0.1,"
    )
    (species,) = read_species(file(text))
    assert np.ravel(species.curves(np.array([25.0]))) == pytest.approx(
        [0.2, 0.15, 0.1, 0.15, 0.375, 0.15, 0.75]
    )
    assert (species.name, species.eggs_per_day, species.celsius_range) == ("mine", 25, (20, 30))


def test_a_json_species_matches_the_preset_and_a_misspelt_key_is_reported(file):
    record = {"egg_days": 5, "larva_days": 6, "pupa_days": 4, "adult_mortality": 0.09}
    record |= {"eggs_per_day": 20, "growth": 1.175, "egg_crowding": "logistic", "egg_k": 400}
    log = Recorded()
    first, second = read_species(
        file([{"name": "A", **record}, {"name": "B", "grwth": 1, **record}]), log
    )
    assert np.array_equal(first.rates(27.0).mortality, LIFE_CYCLES["aedes"].rates(27.0).mortality)
    assert (second.responds, second.crowding["eggs"]) == (False, Crowding(1, 1 / 400))
    assert "grwth is not used" in log.warnings[0]


@pytest.mark.parametrize(
    ("content", "preset"),
    [
        (
            (
                "genotype,role,male_emergence,female_emergence,extra_mortality,mating|W/W,wild,,,,|"
                "W/R,,0,0,0.18,0.031|R/R,Released,0,0,0.18,0.031"
            ),
            constructs.ridl,
        ),
        (
            "genotype,role,gametes|HH,released,|Hh,,H:1|HR,,|hh,wild,|hR,,|RR,,",
            constructs.mcr,
        ),
        (
            {
                "genotypes": [
                    {"genotype": "wMel", "role": "released", "extra_mortality": 0.1},
                    {"genotype": "free", "role": "wild"},
                ],
                "crosses": [
                    {"mother": "wMel", "father": "wMel", "offspring": {"wMel": 1}},
                    {"mother": "wMel", "father": "free", "offspring": {"wMel": 1}},
                    {"mother": "free", "father": "wMel", "offspring": {"free": 1}, "viability": 0},
                    {"mother": "free", "father": "free", "offspring": {"free": 1}},
                ],
            },
            constructs.wolbachia,
        ),
    ],
)
def test_a_users_construct_can_match_a_preset(file, content, preset):
    mine, theirs = read_construct(file(content)), preset()
    assert np.array_equal(mine.inheritance, theirs.inheritance)
    assert np.array_equal(mine.viability, theirs.viability)
    assert (mine.traits, mine.wild, mine.released) == (theirs.traits, theirs.wild, theirs.released)


@pytest.mark.parametrize(
    ("reader", "content", "message"),
    [
        (read_construct, "genotype,role|WW,wild|WH,|HH,", '0 genotypes with the role "released"'),
        (read_construct, "genotype,role,gametes|WW,wild,|WH,,H:0.9|HH,released,", "add up to 0.9"),
        (read_construct, "genotype,role,gametes|WW,wild,|WH,,mostly H|HH,released,", "row 3"),
        (read_construct, "genotype,role|WW,wild|WH,|HW,|HH,released", "HW twice"),
        (read_construct, [1, 2], "entry 1: expected an object"),
        (read_species, f"{RATES},eggs_per_day|0,6,4,0.1,0.1,0.1,0.1,20", 'row 2: "egg_days" is 0'),
        (read_species, f"{RATES}|5,6,4,0.1,0.1,0.1,0.1", 'column named "eggs_per_day"'),
    ],
)
def test_bad_species_and_constructs_name_their_cause(file, reader, content, message):
    with pytest.raises(InputError, match=message):
        reader(file(content))


def test_releases_repeat_and_go_to_their_species(releases):
    found = releases(
        "date,count,ratio,sex,genotype,site,interval,last_day,species|"
        "2024-03-05,100,,,,,10,20,|2024-03-02,,0.5,Females,WR,mid,,,two"
    )
    assert found["one"] == [Release(5, 100, 2), Release(15, 100, 2)]
    assert found["two"] == [*found["one"], Release(2, 0.5, 1, Sex.FEMALE, 1, Sex.FEMALE)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("day,count,genotype|3,10,rr", 'row 2: RIDL has no genotype "rr". Use one of WW, WR, RR'),
        ("day,count,site|3,10,east", 'row 2: there is no site "east"'),
        ("day,count,sex|3,10,eggs", "only adults can be released"),
        ("day,count,ratio|3,10,2", "either"),
        ("day,count|3,-10", "0 or more"),
        ("day,count|2.5,10", "Make it whole"),
        ("day,count,last_day|3,10,9", 'needs an "interval"'),
        ("date,count|2023-01-01,10", "before day 1, which is 2024-03-01"),
    ],
)
def test_bad_releases_name_their_row(releases, text, message):
    with pytest.raises(InputError, match=message):
        releases(text)


def test_migration_by_stage_sex_genotype_and_route(file, three_sites):
    text = "stage,genotype,factor,from,to,rate|males,RR,0.5,,,|eggs,,,north,south,0.01"
    table = read_table(file(text), "MIGRATION")
    flying, shipped = read_migrations(table, three_sites, constructs.ridl(), SITES)
    assert flying.factors.tolist() == [[0, 0, 0]] * 3 + [[1, 1, 0.5], [1, 1, 1]]
    assert shipped.factors.sum(axis=1).tolist() == [3, 0, 0, 0, 0]
    assert shipped.net_arrivals(np.array([[100.0, 100, 100]]))[0] == pytest.approx([-1, 0, 1])
