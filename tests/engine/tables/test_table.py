"""Tables as people save them give the clean file's values, or a message that names the cause."""

import datetime

import numpy as np
import pytest

from trapline.engine.errors import InputError, LimitError
from trapline.engine.files import spreadsheet_text
from trapline.engine.tables import Table, read_table, workbooks

NAMES = ("name", "range_m", "cost")
CLEAN = "name,range_m,cost\nSão,15.885,1250\nlure,0.5,60\n"
EUROPEAN = "name;range_m;cost\nSão;15,885;1.250\nlure;0,5;60\n"
SAVED = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "Excel's Unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "decomposed accents": CLEAN.replace("ã", "a\u0303").encode(),
    "semicolons and decimal commas": EUROPEAN.encode(),
    "sep line": f"sep=;\n{EUROPEAN}".encode(),
    "bars": CLEAN.replace(",", " | ").encode(),
    "spaces": CLEAN.replace(",", "   ").encode(),
    "titles": f"Traps, 2024\nMade by: the lab, on Monday, in haste\n\n{CLEAN}".encode(),
    "blank lines": ",,,,\n,name,,range_m,cost\n,São,,15.885,1250\n\n,lure,,0.5,60".encode(),
    "other spellings": CLEAN.replace("name,range_m", " NAME ,Range M").encode(),
    "quoted numbers": 'name,range_m,cost\n"São","15.885","1,250"\nlure,"0.5","$60"\n'.encode(),
    "total": f"{CLEAN}Total,16.385,1310\n".encode(),
    "pasted together": CLEAN.replace("lure", "name,range_m,cost\nlure").encode(),
}


@pytest.fixture
def read(tmp_path):
    def read_saved(content, expected=NAMES, name="table.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / name, "TYPES", expected)

    return read_saved


def column(*cells):
    return Table.from_rows([["id", "value"], *enumerate(cells)], "TYPES")


def assert_clean(table):
    assert table.texts("name") == ["São", "lure"]
    assert table.numbers("range_m").tolist() == [15.885, 0.5]
    assert table.numbers("cost").tolist() == [1250, 60]


@pytest.mark.parametrize("form", SAVED)
def test_every_saved_form_gives_the_clean_values(read, form):
    assert_clean(read(SAVED[form]))


@pytest.mark.parametrize("library", ["openpyxl", "osgeo"])
def test_a_workbook_is_read_from_the_sheet_with_the_table(tmp_path, monkeypatch, library):
    pytest.importorskip(library)
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Traps")
    for row in (["Our traps"], [], NAMES, ["São", 15.885, "1250"], [], ["lure", 0.5, 60]):
        sheet.append(row)
    book.save(tmp_path / "types.xlsx")
    if library == "osgeo":
        monkeypatch.setattr(workbooks, "sheets_by_openpyxl", workbooks.sheets_by_ogr)
    table = read_table(tmp_path / "types.xlsx", "TYPES", NAMES)
    assert_clean(table)
    assert table.labels == ["row 4", "row 6"]


def test_rows_are_numbered_as_the_user_sees_them(read):
    table = read('Title\n\nname,cost\n"two\nlines",1\n\nb,cheap\n')
    with pytest.raises(InputError, match='TYPES, row 6: "cost" is "cheap"'):
        table.numbers("cost")


def test_one_column_with_decimal_commas_is_not_split(read):
    assert read("cost\n27,5\n28,25\n").numbers("cost").tolist() == [27.5, 28.25]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "TYPES is empty"),
        (b"PK\x03\x04\x00\x00 a zip file", "not a table"),
        ("name,cost\na,1\nb,0,5\n", "row 3 has 3 cells, but the header has 2"),
        ('name,cost\n"a,1\nb,2\n', "row 2: a quotation mark"),
        ("name,price\na,1\n", 'needs a column named "cost". Its columns are: name, price'),
        ("name,cost,cost\na,1,2\n", '2 columns named "cost"'),
        ('name,cost\na,"1,250"\n', 'row 2: "cost" is unclear: "1,250" could mean 1.250 or 1250'),
        ("name;cost\na;1.250\n", 'row 2: "cost" is unclear'),
        ("name,cost\na,1\nb,\n", 'row 3: "cost" is empty'),
        ("name,cost\na,nan\n", 'row 2: "cost" is "nan"'),
        ("name,cost\na,inf\n", "not a number"),
        ("name,cost\na,1_0\n", "not a number"),
        ("name,cost\na,-1\n", 'row 2: "cost" is -1. Make it 0 or more'),
        ("name,cost\na,5000\n", "Make it 2000 or less"),
    ],
)
def test_a_wrong_file_gets_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content).numbers("cost", minimum=0, maximum=2000)


def test_missing_damaged_and_oversized_files_are_refused(read, tmp_path):
    with pytest.raises(InputError, match=r"TYPES: could not read .*absent"):
        read_table(tmp_path / "absent.csv", "TYPES")
    with pytest.raises(InputError, match="damaged"):
        read("not a workbook", name="types.xlsx")
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(300_000_000)
    with pytest.raises(LimitError, match="300 MB"):
        read_table(tmp_path / "huge.csv", "TYPES")


@pytest.mark.parametrize(("thousands", "decimal"), [",.", ".,", " ,", "\u202f,", "'."])
def test_formatted_numbers_come_back(thousands, decimal):
    random = np.random.default_rng(0)
    values = (random.normal(size=200) * 10.0 ** random.integers(0, 8, 200)).round(3)
    marks = str.maketrans(",.", thousands + decimal)
    table = column(*(f"{value:,.3f}".translate(marks) for value in values))
    assert table.numbers("value").tolist() == values.tolist()


def test_other_spellings_of_numbers():
    table = column("\u22125", "50%", "1,5e-3", "'7", ".5", 3, None, "N/A", float("nan"))
    assert table.numbers("value", blank=9).tolist() == [-5, 0.5, 0.0015, 7, 0.5, 3, 9, 9, 9]


def test_text_comes_back_as_it_was_before_it_was_guarded():
    names = ["=SUM(A1)", "-east", "'quoted'", "<b>", "007"]
    table = column(*map(spreadsheet_text, names), 3.0, None)
    assert table.texts("value") == [*names, "3", ""]


@pytest.mark.parametrize(
    "style",
    [
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%y",
        "%d.%m.%Y",
        "%d-%b-%y",
        "%A, %B %d, %Y",
        "%Y%m%d",
        "%FT%T",
    ],
)
def test_formatted_dates_come_back(style):
    days = [datetime.date(2024, 2, 1) + datetime.timedelta(day) for day in range(0, 400, 7)]
    assert column(*(day.strftime(style) for day in days)).dates("value") == days


def test_a_spreadsheets_own_dates():
    table = column(45323, datetime.datetime(2024, 2, 1, 9), datetime.date(2024, 2, 1))
    assert table.dates("value") == [datetime.date(2024, 2, 1)] * 3


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2024", "02/02/2024"], "row 2.*could mean 2024-01-02 or 2024-02-01"),
        (["13/02/2024", "02/13/2024", "01/02/2024"], "row 4.*could mean"),
        (["2024-02-30"], "not a date"),
        ([17], "not a date"),
        ([None], "empty"),
    ],
)
def test_an_unclear_date_is_refused(cells, message):
    with pytest.raises(InputError, match=message):
        column(*cells).dates("value")
