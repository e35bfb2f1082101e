"""The table reader, on the many ways in which one table gets saved."""

import io

import numpy as np
import openpyxl
import pytest

from jaxrace.errors import InputError
from jaxrace.files.table import SECONDS, ColumnSpec, Layout, read_table

VOCABULARY = {
    "time": ColumnSpec(["time", "t"], SECONDS, kind="time"),
    "current": ColumnSpec(["current", "i"], {"A": 1.0, "mA": 1e-3}),
}
CLEAN = "time,current\n0,1.5\n1,-2.25\n2,1250.5\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Western code page": f"Prüfung bei 25 °C\n{CLEAN}".encode("cp1252"),
    "Cyrillic code page": f"Испытание батареи\n{CLEAN}".encode("cp1251"),
    "padding": CLEAN.encode() + b"\0\0\0",
    "decimal commas": SEMICOLONS,
    "Excel's separator line": f"sep=;\n{SEMICOLONS}",
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": SEMICOLONS.replace(";", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "bars": CLEAN.replace(",", " | "),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "Mac line ends": CLEAN.replace("\n", "\r"),
    "capitals": CLEAN.upper(),
    "title rows": f'Bench 4,12,13\n"A stray quote\nTime,9:05\n\n{CLEAN}',
    "a header in a comment": f"# made today\n# {CLEAN}",
    "a units row": "time,current\nms,mA\n0,1500\n1000,-2250\n2000,1250500\n",
    "units in headings": "t [min],I/mA\n0,1500\n0.016666666667,-2250\n0.033333333333,1250500\n",
    "empty rows and columns": ",time,,current,\n,,,,\n,0,,1.5,\n\n,1,,-2.25,\n,2,,1250.5,\n,,,,\n",
    "comments": "time,current\n0,1.5\n# 5,5\n1,-2.25 \nfan switched on\n2,1250.5\n// end\n",
    "the header again": "time,current\n0,1.5\ntime,current\n1,-2.25\n2,1250.5\n",
    "digit groups": 'time,current\n0,1.5\n1,\N{MINUS SIGN}2.25\n2,"1,250.5"\n',
    "other columns": "note,current,time\nx,1.5,0\n#REF!,-2.25,1\n=1+1,1250.5,2\n",
    "clock times": "time,current\n23:59:59,1.5\n00:00:00,-2.25\n00:00:01,1250.5\n",
    "ISO timestamps": "time,current\n2024-02-29T23:59:59Z,1.5\n2024-03-01T00:00:00Z,-2.25\n"
    "2024-03-01T02:00:01+02:00,1250.5\n",
    "local timestamps": "time,current\n01/02/2024 11:59:59 PM,1.5\n01/03/2024 12:00:00 AM,-2.25\n"
    "01/03/2024 12:00:01 AM,1250.5\n",
}


def read(folder, content, **said):
    path = folder / "table.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    table = read_table(path, Layout(VOCABULARY, [("time", "current")], **said))
    time = table.numbers("time")
    return np.column_stack([time - time[0], table.numbers("current")])


def assert_is_the_clean_table(values):
    np.testing.assert_allclose(values, [[0, 1.5], [1, -2.25], [2, 1250.5]], atol=1e-6)


@pytest.mark.parametrize("way", SAVED_AS)
def test_every_way_of_saving_gives_the_clean_table(tmp_path, way):
    assert_is_the_clean_table(read(tmp_path, SAVED_AS[way]))


def test_the_user_can_name_columns_and_units(tmp_path):
    content = "when,shunt,current\n0,1500,9\n1,-2250,9\n2,1250500,9\n"
    said = {"columns": {"time": 1, "current": "Shunt"}, "units": {"current": "mA"}}
    assert_is_the_clean_table(read(tmp_path, content, **said))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "3,1.2.3\n", r'table.csv, row 5: "1.2.3" under "current" is not a number'),
        (CLEAN + "\n3,\n", r'row 6: "current" has no value'),
        (CLEAN + "3,1_000\n", "row 5"),
        (CLEAN + "3,1e999\n", "row 5"),
        (CLEAN + "3,=1+1\n", "row 5"),
        ("time,current\n0,1,5\n1,2,5\n", "row 2: has 3 cells"),
        ("time\tcurrent\n0\t1,250\n1\t2,500\n", "row 2.*thousands comma.*--decimal"),
        ("time,current (kV)\n0,1\n1,2\n", '"kV", which is not a unit of current.*--units'),
        ("a,b\n0,1\n1,2\n2,3\n", 'row 1: has "a", "b".*--columns'),
        ("time,current\n", "row 1: no numbers follow"),
        ("", "holds no table"),
        (b"\x89PNG\0\0\1\2\3", "is not text"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
    ],
)
def test_a_fault_is_named_with_its_row_and_the_way_out(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(("mark", "first"), [(",", 1.25), (".", 1250)])
def test_the_decimal_option_settles_an_ambiguous_comma(tmp_path, mark, first):
    assert read(tmp_path, "time\tcurrent\n0\t1,250\n1\t2,500\n", decimal=mark)[0, 1] == first


@pytest.mark.parametrize(("mark", "last"), [(",", 1250), (".", 1.25)])
def test_a_point_that_may_group_thousands_asks_for_the_decimal_option(tmp_path, mark, last):
    content = "time;current\n0;500\n1;1.250\n"
    with pytest.raises(InputError, match=r'row 3: "1.250" .* thousands point.*--decimal'):
        read(tmp_path, content)
    assert read(tmp_path, content, decimal=mark)[1, 1] == last


@pytest.mark.parametrize(
    "rows", ["0,500\n1,1.250", "0;2.000\n1;1.250", "0;5000\n1;1.250", "0.5;500\n1;1.250"]
)
def test_a_point_is_a_decimal_point_where_the_table_shows_it(tmp_path, rows):
    header = "time;current" if ";" in rows else "time,current"
    assert read(tmp_path, f"{header}\n{rows}\n")[1, 1] == 1.25


def test_two_sheets_with_a_table_need_a_choice(tmp_path):
    book = openpyxl.Workbook()
    for name, last in (("Cold", 7), ("Warm", 1250.5)):
        sheet = book.create_sheet(name)
        for row in (["Title"], [], ["Time", "Current"], [0, 1.5], [1, "-2.25"], [2, last]):
            sheet.append(row)
    book.save(content := io.BytesIO())
    with pytest.raises(InputError, match=r'"Cold", "Warm".*--sheet'):
        read(tmp_path, content.getvalue())
    assert_is_the_clean_table(read(tmp_path, content.getvalue(), sheet="warm"))


def test_row_numbers_hold_far_into_a_long_file(tmp_path):
    rows = "".join(f"{n},1\n" for n in range(2500))
    with pytest.raises(InputError, match="row 2502"):
        read(tmp_path, f"time,current\n{rows}2500,oops\n")
