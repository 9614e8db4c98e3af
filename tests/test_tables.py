import contextlib
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sirlab as sl
from sirlab.tables import Printed

CLEAN = "t,S,I\n0,999990.00,1.63e-7\n1,999988.34,-10.40\n2,999986.61,\n"


def digits(table):
    return [[cell and (cell.value, cell.unit) for cell in row] for row in table.rows]


def test_digits_are_kept():
    table = sl.read_table(CLEAN)
    assert digits(table)[:2] == [
        [(0, 1), (999990, 0.01), (1.63e-7, 1e-9)],
        [(1, 1), (999988.34, 0.01), (-10.4, 0.01)],
    ]
    assert list(table.to_frame()) == ["t", "S", "I"] and np.isnan(table.to_frame()["I"][2])


@pytest.mark.parametrize(
    "text",
    [
        "t\tS\tI\n0\t999,990.00\t1.63E-07\n1\t999,988.34\t−10.40\n2\t999,986.61\n",
        "Tabel 2. Hasil\n\nt;s(t);i(t)\n0;999.990,00;1,63 × 10^-7\n…;…;…\n1;999.988,34;-10,40\n;;\n2;999.986,61;\n",
        "Table 2\nHari ke- Rentan (S) Terinfeksi (I)\n0 999990,00 1,63 × 10⁻⁷\n1 999988,34 -10,40\n⋮\n2 999986,61 -\n",
        "day  Susceptible  Infected\n0    999990.00    1.63e-7\n1    999988.34    -10.40\n2    999986.61\n",
        "t  S  I\n0  999 990,00  1,63e-7\n1  999 988,34  -10,40\n2  999 986,61  NA\n",
        "t;S;I\n0;999\u202f990,00;1,63e-7\n1;999\u00a0988,34;–10,40\n2;999'986,61;n/a\nSource: our own run\n",
        "| t | **S** | I |\n|--:|:-:|---|\n| 0 | 999990.00 | 1.63e-7 |\n| 1 | **999988.34** | -10.40 |\n| 2 | 999986.61 | |",
        "\\begin{tabular}{|c|c|c|}\n\\hline\n$t$ & $S(t)$ & \\textbf{I} \\\\ \\hline\n"
        "0 & 999\\,990{,}00 & $1{,}63 \\times 10^{-7}$ \\\\\n\\vdots & \\vdots & \\vdots \\\\\n"
        "1 & 999988,34 & $-10,40$ \\\\ 2 & 999986,61 & \\\\\n\\bottomrule\n\\end{tabular}",
        '"t","S\n(people)","I"\r"0","999,990.00","1.63e-7"\r"1","999,988.34","-10.40"\r"2","999,986.61",""',
        ",S,t,I,note\n0, 999990.00, 0, 1.63e-7, a\n1, 999988.34, 1, -10.40, b\n2, 999986.61, 2, , c\n",
        "# t S I\n0 999990.00 1.63e-7\n1 999988.34 -10.40\n# a remark\n2 999986.61 nan\n",
        "t,S,I\n(days),(people),(people)\n0,999990.00,1.63e-7\nt,S,I\n1,999988.34,-10.40\n2,999986.61,\n",
        "┌───┬───┬───┐\n│ t │ S │ I │\n╞═══╪═══╪═══╡\n│ 0 │ 999990.00 │ 1.63e-7 │\n+===+---+\n│ 1 │ 999988.34 │ -10.40 │\n│ 2 │ 999986.61 │ │\n└───┘",
        "    t          S        I\n0   0  999990.00  1.63e-7\n5   1  999988.34   -10.40\n10  2  999986.61      NaN\n\n[3 rows x 3 columns]",
        "Table 2\nt;0;1;2\nS;999.990,00;999.988,34;999.986,61\nI;1,63e-7;-10,40\nSource: BMJ 1978",
        "Hari ke- 0 1 2\nRentan (S) 999990,00 999988,34 999986,61\nI 1,63e-7 -10,40 -",
        "day\t0\t1\nS\t999990.00\t999988.34\nI\t1.63e-7\t-10.40\n\nday\t2\nS\t999986.61\nI\t-",
        "t,S,I,t,S,I\n0,999990.00,1.63e-7,2,999986.61,\n1,999988.34,-10.40,,,",
        "unit,t,S,I\nday,0,999990.00,1.63e-7\nday,1,999988.34,-10.40\nday,2,999986.61,",
    ],
)
def test_real_tables_equal_the_clean_one(text):
    table = sl.read_table(text)
    assert digits(table) == digits(sl.read_table(CLEAN))
    assert table.match(["S", "I", "R"], None) == {1: "S", 2: "I"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(tmp_path, encoding):
    path = tmp_path / "my table.csv"
    path.write_bytes(("Épidémie\n" + CLEAN).replace("\n", "\r\n").encode(encoding))
    for source in (path, str(path), path.read_bytes(), io.BytesIO(path.read_bytes())):
        table = sl.read_table(source)
        assert (table.caption, digits(table)) == ("Épidémie", digits(sl.read_table(CLEAN)))


def test_a_workbook_keeps_the_digits_that_it_shows(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("data")
    for row in (
        ["Title"],
        [],
        [None, "t", "S", "I"],
        [None, 0, 999990, 1.63e-7],
        [None, 1, 999988.34, "-10,40"],
        [None, 2, 999986.61],
    ):
        sheet.append(row)
    sheet["C4"].number_format, sheet["D4"].number_format = "#,##0.00", "0.00E+00"
    book.save(path := tmp_path / "t.xlsx")
    assert digits(sl.read_table(path)) == digits(sl.read_table(CLEAN))
    with pytest.raises(sl.InputError, match="Did you mean 'data'"):
        sl.read_table(path, sheet="dat")
    sheet["C5"] = "=C4-1"
    book.save(path)
    with pytest.raises(sl.InputError, match="C5 is a formula"):
        sl.read_table(path)


def test_data_frames():
    frame = pd.DataFrame({"I": [4.332, None], "day": [1, 2], "R": ["0,5", "0,75"]})
    for source in (frame, frame.set_index("day"), frame.convert_dtypes()):
        assert digits(sl.read_table(source)) == [
            [(1, 1), (4.332, 0.001), (0.5, 0.1)],
            [(2, 1), None, (0.75, 0.01)],
        ]


def test_an_ambiguous_cell_is_named_with_the_option():
    text = "t\tS\n0\t4.332\n1\t4.100"
    with pytest.raises(sl.InputError, match=r"'4.332' \(line 2, column 'S'\).*decimal="):
        sl.read_table(text)
    assert [sl.read_table(text, decimal=x).values[0, 1] for x in ".,"] == [4.332, 4332]
    assert sl.read_table(text + "\n2,5\t12").values[0, 1] == 4332


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("t S\n0 1.5\n1 2,5", "mixes decimal marks"),
        ("t,S\n0,1\n1,l0\n2,3", "'l0' \\(line 3"),
        ("t,S\nO,1\n1,2\n2,3", "'O' \\(line 2"),
        ("t,S,I\nO,l,2\n1,2,3\n2,3,4", "line 2"),
        ("t,S\n0,1\nday one,two\n2,3", "line 3"),
        ("t,S\n0,1\n1,2\nTotal,3", "'Total'"),
        ("t S I\n0 1 2\n1 2\n2 3 4", "Line 3"),
        ("t,S\n0,1,5\n1,2,5", "Line 2"),
        ("t,S\n0,1\n,2", "no time"),
        ("t,S,I\n#DIV/0!,1,2\n1,2,3", "'#DIV/0!'"),
        ("date,I,R\n2020-01-01,1,2\n2020-01-02,3,4", "Times are numbers"),
        ("t S\n0 999 990\n1 999 988", "Line 2"),
        ("day 1 2 3\nI 3 8", "each of the 3 times"),
        ("day 1 2\nI 3 8 26", "each of the 2 times"),
        ("day,1,2\nI,3,8,26", "each of the 2 times"),
        ("day,1,2,3\nI,3,B,26", "'B' \\(column 3, row 'I'"),
        ("# 1\n 1\n", "one of values"),
        ("t\n0\n1", "one of values"),
        ("", "no row of numbers"),
        ("missing.csv", "Cannot read the file"),
        (5, "cannot be read"),
        ("t,S\n" + "1,2\n" * 1_300_000, "limit"),
        ("t,S\n" + "1,2\n" * 150_000, "limit"),
        (pd.DataFrame(np.ones((300_000, 2))), "limit"),
    ],
    ids=lambda x: str(x)[:20],
)
def test_refusals(source, message):
    with pytest.raises(sl.InputError, match=message):
        sl.read_table(source)


@pytest.mark.parametrize(
    "content", [b"PK\x03\x04broken", b"\xd0\xcf\x11\xe0\0\0\x81old xls", b"%PDF-1.4"]
)
def test_other_files(tmp_path, content):
    (path := tmp_path / "t.xlsx").write_bytes(content)
    with pytest.raises(sl.InputError, match="Save it as"):
        sl.read_table(path)


def test_lines_that_are_not_read_are_reported():
    assert "Line 5 is not read as numbers: Source: BMJ 1978" in repr(
        sl.read_table(CLEAN + "Source: BMJ 1978")
    )


@given(
    st.lists(
        st.lists(st.integers(-(10**9), 10**9), min_size=2, max_size=2), min_size=1, max_size=5
    ),
    st.sampled_from(["\t", ";", " ", "   ", " | ", " & "]),
    st.booleans(),
    st.sampled_from(["", ","]),
    st.booleans(),
)
def test_numbers_survive_any_layout(rows, separator, comma, grouping, across):
    lines = [["t", "S", "I"]] + [
        [str(i), *(f"{x / 100:{grouping}.2f}" for x in row)] for i, row in enumerate(rows)
    ]
    if across and len(rows) > 1:
        lines = zip(*lines)
    text = "\n".join(map(separator.join, lines)).translate(
        str.maketrans(".,", ",." if comma else ".,")
    )
    assert sl.read_table(text).values[:, 1:] == pytest.approx(np.array(rows) / 100, rel=1e-15)


@settings(max_examples=300)
@given(st.text('01.,;\t \n|&"-#tSe()\\', max_size=40))
def test_any_text_is_a_table_or_an_input_error(text):
    with contextlib.suppress(sl.InputError):
        table = sl.read_table(text + "\n")
        assert table.values.shape == (len(table.rows), len(table.columns))


@pytest.mark.parametrize(
    ("text", "computed", "status"),
    [
        ("0.94", 0.9449, "rounded"),
        ("0.94", 0.9351, "rounded"),
        ("0.94", 0.9499, "truncated"),
        ("-0.94", -0.9499, "truncated"),
        ("0.94", 0.95, "differs"),
        ("0.94", 0.9349, "differs"),
        ("0.94000", 0.9449, "differs"),
        ("0.94", np.nan, "differs"),
    ],
)
def test_judging_to_the_printed_digits(text, computed, status):
    assert Printed.of(text).judge(computed) == status
