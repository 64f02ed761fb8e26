import csv
import datetime
import io
import zipfile
from fractions import Fraction as F

import pytest
from openpyxl import Workbook, load_workbook
from support.annotated import activity, annotated, applied, milli, timed_machine, told

from sysml2etpn.diagnostics import InputError, errors
from sysml2etpn.importers.costs.annotate import CostOptions, annotate
from sysml2etpn.importers.costs.template import table_bytes
from sysml2etpn.importers.xmi import read_document, read_model
from sysml2etpn.model.common import Resource
from sysml2etpn.units import Range

TWO = activity("Sense", "Größe")
SENSE = applied("main0", execTime="2..5 ms", energy="7 mJ")


@pytest.fixture
def with_table(tmp_path):
    def read(content, elements=TWO, applications="", **options):
        path = tmp_path / "costs"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return annotated(tmp_path, elements, applications, table=path, **options)

    return read


def cost(model, id="main0"):
    return model.behaviors["main"].costs[id]


def workbook(*rows, format=None):
    book = Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Costs")
    for row in rows:
        sheet.append(row)
    if format:
        sheet["B2"].number_format = format
    book.save(content := io.BytesIO())
    return content.getvalue()


def repacked(content, change):
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(result := io.BytesIO(), "w") as target:
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, change(part) if name.endswith("sheet2.xml") else part, zipfile.ZIP_DEFLATED)
    return result.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac_roman", "cp850"])
@pytest.mark.parametrize(("separator", "newline"), [(";", "\r\n"), ("\t", "\r"), ("|", "\n")])
def test_as_spreadsheets_save_it(with_table, encoding, separator, newline):
    text = "Budget, v2;;\n\n;ELEMENT;Time min (µs);Time max (µs)\n;größe ;1500;2.500,5\n;;;\n;Total;1;2\n"
    model = with_table(text.replace(";", separator).replace("\n", newline).encode(encoding))
    assert cost(model, "main1").time == milli("1.5", "2.5005")


@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [
        ("time", "3 ms", milli(3)),
        ("Execution time [s]", "3 ms", milli(3)),
        ("time in ms", "3-4", milli(3, 4)),
        ("time (milli seconds)", "０．５", milli("0.5")),
        ("time (ms)", "1e-3", milli("0.001")),
        ("time (ms)", '"1,234.5"', milli("1234.5")),
        ("time (ms)", "1\u00a0234", milli(1234)),
        ("time (ms)", "1'234.5", milli("1234.5")),
        ("time (ms)", '"0,125"', milli("0.125")),
        ("time (ms)", "1.234", milli("1.234")),
        ("time_max_ms", "9", milli(2, 9)),
        ("WCET / ms", "unbounded", milli(2, None)),
        ("MinTime", "3ms", milli(3, 5)),
        ("Time (min) (ms)", "3", milli(3, 5)),
        ("time max (min)", "1", milli(2, 60_000)),
        ("time max", "1 ms", milli(1, 2)),
        ("time,unit", "3,ms", milli(3)),
        ("time", "n/a", milli(2, 5)),
    ],
)
def test_cells_override_the_model_one_by_one(with_table, heading, cell, expected):
    found = cost(with_table(f"element,{heading}\nSense,{cell}\n", applications=SENSE))
    assert (found.time, found.energy) == (expected, milli(7))


def test_other_cells_settle_what_a_comma_means(with_table):
    assert cost(with_table("element;time (ms)\nSense;1,234\nGröße;0,5")).time == milli("1.234")
    assert told(with_table("element;time (ms)\nSense;1.234"), "decimal-point")


def test_the_other_columns(with_table):
    table = (
        "element,power (mW),repeat,probability,resource,priority\nSense,1000,1..3,25%,Bus + Cpu,-1\nGröße,,,,cpu[2],"
    )
    found = cost(with_table(table, applications=SENSE))
    assert (found.energy, found.repeat, found.probability, found.priority) == (milli(2, 5), Range(1, 3), F(1, 4), -1)
    assert found.resources == (Resource("Bus"), Resource("cpu", 2))


def test_energy_from_a_power_follows_the_tables_time(with_table):
    model = with_table("element,time\nSense,3 s", applications=applied("main0", execTime="1 s", powerPeak="2 mW"))
    assert cost(model).energy == milli(6)


@pytest.mark.parametrize(("column", "is_mended"), [("time", True), ("time max", True), ("time min", False)])
@pytest.mark.parametrize("bad", ["($t,ms,max)", "(3,mJ,max)"])
def test_a_bad_value_is_no_error_if_its_cell_is_overridden(with_table, column, is_mended, bad):
    model = with_table(f"element,{column}\nSense,4 ms", applications=applied("main0", execTime=["(1,ms,min)", bad]))
    assert (not errors(model.behaviors["main"].diagnostics)) == is_mended


@pytest.mark.parametrize("name", ["other0", "Other::Sense", "Model::Other::Sense"])
def test_elements_go_by_id_or_qualified_name(with_table, name):
    model = with_table(f"element,time\n{name},1 ms", TWO + activity("Sense", id="other"))
    assert [list(behavior.costs) for behavior in model.behaviors.values()] == [[], ["other0"]]


@pytest.mark.parametrize(
    ("table", "says"),
    [
        ("element,time\nSenze,1 ms", r":2: .*Nearest: Sense"),
        ("element,time\nTwin,1 ms", "Twin in Main .* and Twin in Other"),
        ("element,behavior,time\nSense,Mian,1 ms", "Nearest: Main"),
        ("element,id,time\nSense,other0,1 ms", "has the id of Twin"),
        ("element;time (ms)\nSense;1,234", "may mean 1234 or 1.2340"),
        ("element;time (ms);energy (J)\nSense;1.234;0,5", "may mean"),
        ("element;repeat\nSense;1,5", "a range or a fraction"),
        ("element,time (ms)\nSense,1,5", "more cells than the header"),
        ("element,time (min)\nSense,1", "or minutes"),
        ("element,time (mJ)\nSense,1", "no unit of time"),
        ("element,time\nSense,#REF!", "cannot be read"),
        ("element,time\nSense,TBD", "no number"),
        ("element,time max\nSense,1..2 ms", "not one amount"),
        ("element,probability\nSense,25", "from 0 to 1"),
        ("element,time,time\nSense,1 s,2 s", "two columns"),
        ("element,time\nSense,1 s\nsense,2 s", "another time in row 2"),
        ('element,time,note\nSense,1 s,"3 inch\nMain::Twin,2 s,', "never closed"),
        ("element,time,table version 2\nSense,1 s", "version 2"),
        ("Sense,1 ms", "no header"),
        ("", "no header"),
        (b"\xd0\xcf\x11\xe0", "old binary format"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_refusals(with_table, table, says):
    with pytest.raises(InputError, match=says):
        with_table(table, activity("Sense", "Twin") + activity("Twin", id="other"))


def test_a_misspelt_column_is_reported(with_table):
    assert "energy" in told(with_table("element,time,enrgy\nSense,1 s,2 J"), "unknown-column")[0]


def test_workbooks(with_table):
    assert cost(with_table(workbook(["Title"], [], ["Element", "Time (ms)"], ["Sense", 0.1 + 0.2]))).time == milli(
        "0.3"
    )
    assert cost(with_table(workbook(["element", "time"], ["Sense", 1.234], format='0.0" ms"'))).time == milli("1.234")


@pytest.mark.parametrize(("cell", "says"), [("=1+1", "never calculated"), (datetime.date(2024, 5, 1), "date")])
def test_a_cell_that_the_spreadsheet_spoiled(with_table, cell, says):
    with pytest.raises(InputError, match=says):
        with_table(workbook(["element", "time"], ["Sense", cell]))


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (lambda part: part + b" " * 2**26, "unpacks to more"),
        (lambda part: b'<!DOCTYPE w [<!ENTITY a "b">]>' + part, "entities"),
        (lambda part: part.replace(b'<row r="2"', b'<row r="999999999999"'), "rows"),
        (lambda part: part[:-30], "damaged"),
    ],
)
def test_hostile_workbooks(with_table, change, says):
    with pytest.raises(InputError, match=says):
        with_table(repacked(workbook(["element", "time"], ["Sense", "1 s"]), change))


NAMES = ["=1+1", "-x", "@a", "'quoted", "a;=b", "Twin", "Twin", "größe, groß", "Total", "#1"]
BACK = '<edge xmi:type="uml:ControlFlow" xmi:id="back" source="main3" target="main1"/>'
RICH = activity(*NAMES, inside=BACK) + timed_machine("UNKNOWN", "2..3 ms", id="other")
RICH_COSTS = (
    applied("main0", execTime="1/3 ms", energy="(1.234,mJ,min)", rep="2.5", usedResources="Bus", priority="-1")
    + applied("main1", execTime="(3,ms,mean)", powerPeak="2..3 mW")
    + applied("main2", execTime="exp(2,ms)", energy="$unset")
    + applied("main6", execTime="1 day + 1 ps")
    + applied("mainEdge1", prob="1/3")
    + applied("main", energy="0")
)


@pytest.mark.parametrize("xlsx", [False, True])
def test_a_written_table_changes_nothing(tmp_path, with_table, xlsx):
    model = annotated(tmp_path, RICH, RICH_COSTS)
    content = table_bytes(model, list(model.behaviors.values()), xlsx)
    again = with_table(content, RICH, RICH_COSTS)
    assert [behavior.costs for behavior in again.behaviors.values()] == [b.costs for b in model.behaviors.values()]
    assert again.diagnostics == ()
    # It also holds the figures on its own.
    for id, alone in with_table(content, RICH).behaviors["main"].costs.items():
        assert (alone.time, alone.energy, alone.repeat) == (
            cost(model, id).time,
            cost(model, id).energy,
            cost(model, id).repeat,
        )


def test_a_written_table_has_the_rows_to_fill_in_and_no_formula(tmp_path):
    model = annotated(tmp_path, RICH)
    behaviors = list(model.behaviors.values())
    rows = list(csv.DictReader(io.StringIO(table_bytes(model, behaviors, False).decode("utf-8-sig"))))
    assert {row["id"] for row in rows} >= {*(f"main{n}" for n in range(len(NAMES))), "back", "other0", "otherS"}
    assert not [row["element"] for row in rows if row["element"][0] in "=+-@"]
    sheet = load_workbook(io.BytesIO(table_bytes(model, behaviors, True))).active
    assert (sheet["A2"].value, sheet["A2"].data_type) == ("=1+1", "s")


def test_a_table_of_version_1_still_opens(with_table):
    table = (
        "element,behavior,kind,time min,time max,energy min,energy max,power,repeat,probability,resource,priority,id,"
        "table version 1\r\nOld name,Main,OpaqueAction,(1/3) ms,unbounded,,,,,,,,main0,\r\n"
    )
    model = with_table(table)
    assert cost(model).time == milli("1/3", None)
    assert told(model, "renamed-element")


def test_tables_of_real_models_change_nothing(corpus, tmp_path):
    paths = sorted(corpus.glob("xmi/*/marte-*"))
    assert paths
    for path in paths:
        document = read_document(path)
        plain = read_model(document)
        model = annotate(plain, document, CostOptions())
        (table := tmp_path / "costs.csv").write_bytes(table_bytes(model, list(model.behaviors.values()), False))
        again = annotate(plain, document, CostOptions(table=table))
        assert [b.costs for b in again.behaviors.values()] == [b.costs for b in model.behaviors.values()], path
