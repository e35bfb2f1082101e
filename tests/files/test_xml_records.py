"""Runs of like records read as a plain XML parser reads them."""

import io
import random
from xml.etree import ElementTree

import pytest

from jaxrace.errors import InputError
from jaxrace.files import documents
from jaxrace.files.records import Records

POINT = '\n<pt lat="{0}.5" lon="{0}"><ele>{0}</ele><x><speed>-{0}</speed></x></pt>'
ODD = [
    "<!--" + 4 * POINT + "-->",
    "<![CDATA[" + 4 * POINT + "]]>",
    "<?note" + 4 * POINT + "?>",
    "<pt lon='{0}' lat='1'/>",
    3 * '<pt lat="&#49;" lon="{0}"><ele> {0}\n</ele></pt>',
    3 * '<pt lat="1" lon="{0}"><!--<ele>7</ele>--><ele>{0}</ele></pt>',
    3 * '<pt lat="1" lon="{0}"><ele unit="m">{0}</ele><ele>7</ele></pt>',
    3 * '<pt lat="1" lon="{0}"><ele></ele></pt>',
    3 * '<pt note=\' lat="9"\' lat="1" lon="{0}"></pt>',
    3 * ("</seg><seg>" + POINT),
]
NAMES = ("lat", "lon", "ele", "speed")


def records(text):
    items = documents.walk_records(io.StringIO(text), "log", ["pt"], NAMES)
    return [item for item in items if isinstance(item, Records)]


@pytest.mark.parametrize("seed", range(60))
def test_records_are_those_of_a_parser_that_builds_the_tree(monkeypatch, seed):
    pick = random.Random(seed)
    monkeypatch.setattr(documents, "_BLOCK", pick.randrange(50, 900))
    parts = [pick.choice(ODD) if pick.random() < 0.15 else POINT for _ in range(200)]
    text = f"<log><seg>{''.join(part.format(n) for n, part in enumerate(parts))}</seg></log>"
    expected = [
        (p.get("lat"), p.get("lon"), p.findtext("ele", ""), p.findtext("x/speed", ""))
        for p in ElementTree.fromstring(text).iter("pt")
    ]
    found = [row for run in records(text) for row in zip(*map(run.column, NAMES), strict=True)]
    assert found == expected


def test_a_long_run_is_read_without_a_call_for_each_element(monkeypatch):
    calls, start = [], documents._Walk._start
    monkeypatch.setattr(documents._Walk, "_start", lambda *given: calls.append(start(*given)))
    runs = records(f"<log>{''.join(map(POINT.format, range(10_000)))}</log>")
    assert [line for run in runs for line in run.lines] == list(range(2, 10_002))
    assert len(calls) < 400


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (POINT.format("&a;"), "line 5002: not valid XML"),
        (POINT.format(1).replace("</ele>", ""), "line 5002: not valid XML"),
        ("<pt>" + "<a>" * 63 + "</a>" * 63 + "</pt>", "nested deeper"),
    ],
)
def test_a_fault_within_a_long_run_is_found(fault, message):
    run = POINT.format(1) * 5000
    with pytest.raises(InputError, match=message):
        records(f"<log>{run}{fault}{run}</log>")
