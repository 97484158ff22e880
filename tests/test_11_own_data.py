import json
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
import reference as ref
from hypothesis import given
from hypothesis import strategies as st

from tgdlib import Counts, analyse, datasets, fit, read_counts
from tgdlib.__main__ import main
from tgdlib._files.grid import MAX_BYTES

RAW = [3, 0, 1, 0, 12, 2, 0, 1]
TABLE = {0: 109, 1: 65, 2: 22, 3: 3, 4: 1}


def raw(header, row):
    return header + "".join(row.format(y=y, i=i, j=i + 1) + "\n" for i, y in enumerate(RAW))


def table(header, row):
    lines = (row.format(y=y, f=f, j=y + 1) + "\n" for y, f in TABLE.items())
    return header + "".join(lines)


@pytest.fixture
def write(tmp_path):
    def write(content):
        path = tmp_path / "counts.CSV"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.mark.parametrize(
    "content",
    [
        raw("", "{y}"),
        raw("fires\n", " {y}.0 "),
        raw("", "{y},0"),
        raw("Fires\n", "{y},00"),
        raw("fires\n", '"{y},0"'),
        raw("# fires\n", "{y}.000"),
        raw("Fires in Greece, 1998\n\nnumber of fires\n", "{y}\n"),
        raw("Fires in Greece\nCOUNT\n", "{y}"),
        raw('"","x"\n', '"{j}",{y}'),
        raw('"x"\n', '"{j}" {y}'),
        raw(",count\n", "{i},{y}"),
        raw(",0\n", "{i},{y}"),
        raw("Unnamed: 0,fires\n", "{i},{y}"),
        raw("Fires, 1998\nday,fires\n", "2020-01-0{j},{y}"),
        raw("ID;place;fires\n", "{j};Δ {j};{y},0"),
        raw("height,fires\n", "1.{j}5,{y}"),
        raw("fires,,\n", "{y},,"),
        raw("", "north,{y}"),
        raw("fires\r", "{y}").replace("\n", "\r"),
        raw("Brände\n", "{y}").encode("cp1252"),
        raw("Пожары за день\n", "{y}").encode("cp1251"),
        raw("fires\n", "{y}").encode("utf-16-be"),
        raw("", "{y}").encode("utf-8-sig"),
        " ".join(map(str, RAW)),
        ", ".join(map(str, RAW)),
        ";".join(f"{y},0" for y in RAW),
        raw('"visits"\n', '"{j}7" {y}'),
        raw('"site" "visits"\n', '"plot {j}" "north" {y}'),
        raw("Sample size:,8\n\nsite,fires\n", "s{j},{y}"),
        raw("Study 7\n2024\n\nfires\n", "{y}"),
        raw("Counts, by plot\n\nsite,fires\n", "s{j},{y}"),
        raw("ages,fires,notes\n", "All ages,{y},"),
    ],
)
def test_raw_counts_as_people_save_them(write, content):
    assert read_counts(write(content)) == Counts.from_sample(RAW)


@pytest.mark.parametrize(
    "content",
    [
        table("value,frequency\n", "{y},{f}"),
        table("", "{y},{f}"),
        table("Horse kicks\n", "{y},{f}"),
        table("FREQ\tDeaths\n", "{f}\t{y}").encode("utf-16"),
        table("Horse kicks;\n;\nValue;Frequency\n", "{y},0;{f},0\r"),
        table("sep=;\nvalue;count\n", "{y};{f}"),
        table('"","Var1","Freq"\n', '"{j}","{y}",{f}'),
        table("deaths Freq\n", "{j} {y} {f}"),
        table("  value   frequency\n", "   {y}    {f}"),
        table(",frequency\n", "{y},{f}"),
        table("deaths,frequency,percent\n", "{y},{f},{f}"),
        table("value,frequency\n", "{y},{f}\n,"),
        table("value,frequency\n", "{y}.000,{f}.000"),
        table("My table of counts\nvalue frequency\n", "{y} {f}"),
        table("number of kicks  corps\n", "{y} {f}"),
    ],
)
def test_tables_as_people_save_them(write, content):
    assert read_counts(write(content)) == ref.table(TABLE)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("fires\n", "no column of numbers"),
        (raw("fires,floods\n", "{y},{i}"), "'fires' and column 'floods'.*--column"),
        (raw("", "{i},{y}"), "ambiguous"),
        (table("deaths,count\n", "{y},{f}"), "ambiguous"),
        (table(",count\n", "{y},{f}"), "ambiguous"),
        (table("value,frequency\n", "{y},"), "'frequency' is empty"),
        (raw("2019\n", "{y}"), "2019 in row 1 could be a header"),
        (raw("place,2019\n", "north,{y}"), "2019 in row 1 could be a header"),
        (table("value,frequency\n", "{y},{f}") + "5+,2\n", r"row 7.*'5\+' is an open"),
        (table("value,frequency\nnone,4\n", "{y},{f}"), "row 2.*text"),
        (table("value,frequency\n", "{y},{f}") + "TOTAL,200\n", "row 7 is a totals row"),
        (table("value,frequency\n", "{y},{f}") + ",200\n", "row 7 is a totals row"),
        (table("value,frequency\n", "{y},{f}") + "5,\n", "row 7.*frequency is missing"),
        (table("value;frequency\n", "{y};{f}") + "5;4.141\n", "row 7.*ambiguous"),
        (raw("place,fires\n", "p{j},{y}") + "Total,19\n", "row 10 is a totals row"),
        (raw("fires\n", "{y}") + "4\n23\n", "row 11 looks like a totals row"),
        # The column that was meant is faulty, and another must not take its place.
        ("day,fires\n1,-\n2,-\n3,1\n4,-\n5,-\n", "row 2, column 'fires': '-' is text"),
        ("age,fires\n40,1\n33,-\n40,-\n", "row 3, column 'fires'"),
        ("day,rate\n1,0.5\n2,1.5\n3,2.25\n", "row 2.*fraction"),
        ("day,fires\n1,NA\n2,NA\n3,NA\n", "'fires' is empty"),
        ("day,fires\n1,\n2,\n3,\n", "'fires' is empty"),
        ("visits,percent\n1,50%\n0,30%\n2,20%\n", "row 2.*50%"),
        ("visits;people\n0;4.141\n1;1.782\n", "row 2.*thousands"),
        (table("", "{y}: {f}"), "row 1.*'0:' is text"),
        (table("visits,people\n", "{y} visits,{f}"), "row 2.*'0 visits'"),
        ("Day,Fires seen\nMon,none\nTue,0\nWed,1\n", "row 2.*text"),
        ("Number of fires\n-\n0\n1\n", "row 2.*text"),
        # Raw counts or a table?
        (",count\n1,50\n2,20\n3,9\n4,3\n", "ambiguous"),
        (",count\n0,8\n1,4\n2,2\n3,1\n", "ambiguous"),
        ("visits\n2 3\n5 1\n6 2\n", "could be a title"),
        (raw("year,frequency\n", "200{j},{y}"), "looks like dates"),
        ("x,count\n10,3\n20,0\n10,1\n", "repeats a value"),
        ('value,frequency\n0,"12,000"\n1,"5,000"\n', "row 2.*thousands"),
        *(
            (raw("place,fires\n", "p{j},{y}") + f"{label},19\n", "row 10 .* totals row")
            for label in ["Total fires", "North Total", "All sites", "Overall", "Mean", ""]
        ),
        ("1,5;2,5;0,5", "fraction"),
        ("fires\n\n1\n2.5\n", "row 4.*fraction"),
        ("fires\n1,0\n2,5\n0,0\n", "row 3.*fraction"),
        ("1\n2,5\n0\n", "row 2.*fraction"),
        ("fires\n1\n-2\n", "row 3.*negative"),
        ("fires\n1\nInf\n", "row 3.*infinite"),
        ("fires\n1\n1e999\n", "row 3.*too large"),
        ("fires\nthree\n1\n2\n", "row 2.*text"),
        ("fires\n1\nthree\n2\n", "row 3.*text"),
        ("5 or more\n1\n2\n", "row 1.*open"),
        ('a,b\nx,1\n"y,2\nz,3\n', "quote"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x01", "binary"),
        (b"PK\x03\x04broken", "xlsx"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
    ],
)
def test_doubtful_files_are_refused(write, content, cause):
    with pytest.raises(ValueError, match=cause):
        read_counts(write(content))


def test_options_settle_the_doubt(write):
    expected = Counts.from_sample(RAW)
    path = write(raw("floods,Fires\n", "{i},{y}"))
    assert read_counts(path, "FIRES") == read_counts(path, 2) == read_counts(path, "2") == expected
    with pytest.raises(ValueError, match=r"no column 'fire'.*2 'Fires'"):
        read_counts(path, "fire")
    assert read_counts(write(raw("place,2019,2020\n", "a,{y},{i}")), "2019") == expected
    assert read_counts(write(raw("place,2019,2020\n", "a,{i},{y}")), 2020) == expected
    path = write(table("deaths,corps\n", "{y},{f}"))
    assert read_counts(path, frequency="corps") == ref.table(TABLE)
    path = write(table("value,frequency\n", "{y},{f}"))
    assert read_counts(path, "value") == ref.table(TABLE)
    assert read_counts(path, "value", "none").n == len(TABLE)


@pytest.mark.parametrize(
    "content",
    [
        raw('"age" "visits"\n', '"{j}7" 4{j} {y}'),
        raw("age,visits\n", "p{j},4{j},{y}"),
        raw("visits\n", "{j}7 {y}"),
    ],
)
def test_a_header_one_name_short_means_row_names(write, content):
    data = read_counts(write(content), "visits")
    assert data == Counts.from_sample(RAW) and "row names" in data.source


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name,age,visits\nAnn,40,3\nSmith, Bob,33,1\nCy,51,0\n", "row 3 has 4 cells where 3"),
        ("site age visits\nNorth 3 40\nNew York 0 51\nEast 1 33\n", "row 3 has 4 cells where 3"),
        ("site visits age\nNorth 3 40\nSouth 51\nEast 1 33\n", "row 3 has 2 cells where 3"),
        ("plot id  visits  height\n1 3 40\n2 0 51\n", "no column 'visits'"),
        (table("visits,people\n", "{y},{f}"), "looks like the frequencies"),
        ("visits,frequency\n0,0\n1,0\n2,1\n0,0\n", "repeats a value"),
    ],
)
def test_naming_a_column_does_not_hide_a_fault(write, content, cause):
    with pytest.raises(ValueError, match=cause):
        read_counts(write(content), "visits")


def test_tables_that_pandas_writes(write):
    expected = ref.table(TABLE)
    tally = pd.Series(expected.to_sample(), name="visits").value_counts()
    assert read_counts(write(tally.to_csv()), "visits") == expected
    unnamed = pd.DataFrame(TABLE.items())
    assert read_counts(write(unnamed.to_csv()), 2, 3) == expected
    with pytest.raises(ValueError, match="row 1 looks like a header"):
        read_counts(write(unnamed.to_csv(index=False)), 1, 2)


def test_the_reading_is_reported(write, capsys):
    data = read_counts(write("Survey of farms\nplace;fires\na;1\nb;NA\n;\nc;\nd;2\n"))
    assert data.source in capsys.readouterr().err
    for part in "semicolons", "header in row 2", "'fires'", "2 missing cells", "1 empty row":
        assert part in data.source


@given(ref.samples, st.sampled_from(",;\t"), st.booleans(), st.sampled_from(["utf-8", "utf-16"]))
def test_what_pandas_writes_comes_back(tmp_path_factory, sample, sep, index, encoding):
    path = tmp_path_factory.mktemp("pandas") / "counts.csv"
    frame = pd.DataFrame({"visits": [*sample, None]})
    frame.to_csv(path, sep=sep, index=index, encoding=encoding, decimal="," if sep == ";" else ".")
    data = read_counts(path, quiet=True)
    assert data == Counts.from_sample(sample) and "1 missing cell " in data.source


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "counts.xlsx"
    for row in ["Horse kicks"], [], [None, "Value", "Frequency"]:
        book.active.append(row)
    for y, f in TABLE.items():
        book.active.append([None, float(y), str(f)])
    book.create_sheet("Notes").append(["no numbers here"])
    book.save(path)
    assert read_counts(path) == ref.table(TABLE)
    for row in ["fires"], [1], [-1]:
        (book["Fires"] if "Fires" in book else book.create_sheet("Fires")).append(row)
    book.save(path)
    with pytest.raises(ValueError, match="--sheet"):
        read_counts(path)
    with pytest.raises(ValueError, match=r"row 3.*negative"):
        read_counts(path, sheet="fires")


def test_the_size_limit(write):
    path = write("")
    with path.open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(ValueError, match="50 MB"):
        read_counts(path)


@pytest.mark.parametrize(
    ("name", "phrases"),
    [
        ("fires", ["does not separate", "does not reject", "in pieces"]),
        ("horse_kicks", ["Poisson model has the best", "stops at alpha = -1", "will do"]),
        ("randhie_mdvis", ["best AIC", "does not fit", "No rival"]),
    ],
)
def test_conclusions(name, phrases):
    text = " ".join(analyse(datasets.load(name), rng=1).conclusions)
    assert [phrase for phrase in phrases if phrase not in text] == []


@pytest.mark.parametrize(
    "cells", [*(cells for cells, _ in ref.HARD), {1: 1}, {0: 10**6, 10**12: 9}]
)
def test_any_sample_gets_a_report(cells):
    analysis = analyse(ref.table(cells), rng=0)
    assert "What it means" in str(analysis)
    result = json.loads(json.dumps(analysis.to_dict(), allow_nan=False))
    assert result["description"]["n"] == sum(cells.values()) and len(result["models"]) == 6


def test_command_line(write, capsys):
    path = write(raw("floods,fires\n", "{i},{y}"))
    main([str(path), "--column", "fires", "--json"])
    assert json.loads(capsys.readouterr().out)["fit"]["q"] == fit(np.array(RAW)).q
    command = [sys.executable, "-m", "tgdlib", str(path), "--column", "fires"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert printed == f"{analyse(read_counts(path, 'fires'), rng=0)}\n"


@pytest.mark.parametrize("arguments", [[], ["absent.csv"], ["."], ["a.csv", "--colour"]])
def test_errors_are_one_line(arguments, capsys):
    with pytest.raises(SystemExit) as stop:
        main(arguments)
    out, err = capsys.readouterr()
    assert stop.value.code == 2 and not out and err.count("\n") == 1
