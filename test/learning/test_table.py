import pytest

from cos_search import InputError
from cos_search.learning.table import MAX_ROWS, read_surveys

HEADER = "scene,class,x,y,z\n"
CLEAN = HEADER + "a,café cup,1.5,-2,0.9\na,sink,1,2,0.8\nb,café cup,0,0,1\nb,café cup,3,0,1\n"
EXPECTED = [
    {"café cup": [[1.5, -2, 0.9]], "sink": [[1, 2, 0.8]]},
    {"café cup": [[0, 0, 1], [3, 0, 1]]},
]


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "objects.csv"
    path.write_bytes(text.encode(encoding))
    return [{name: at.tolist() for name, at in survey.items()} for survey in read_surveys(path)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding):
    assert read(tmp_path, CLEAN.replace("\n", "\r\n"), encoding) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace(".", ","),
        "Our lab, in May\n\n" + CLEAN.replace("\n", "\n,,,,\n\n"),
        "\n".join(" , ".join(line.split(",")[::-1]) for line in CLEAN.splitlines()),
        CLEAN.replace(HEADER, "Scene,CLASS,X (m),Y (m),Z (m),Note\n"),
        CLEAN.replace("b,café cup,3", "B,Cafe\u0301_Cup,3").replace("-2", "\u22122"),
        CLEAN + "# a second export\n" + CLEAN,
    ],
)
def test_tables_as_people_save_them(tmp_path, text):
    assert read(tmp_path, text) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "Start the table with the header"),
        (HEADER, "no rows"),
        ("Title\nscene,class,x,y\n", "line 2: no column is named z"),
        ("scene,class,x,y,z,X\n", "two columns give x"),
        (CLEAN + "b,cup,1,nan,1", "line 6: y is 'nan'"),
        (CLEAN + "b,cup,1e999,1,1", "line 6: x is inf"),
        (CLEAN + "b,cup,1,1", "line 6: z is ''"),
        (CLEAN + "b,cup,1,5,2,0,1", "line 6: there are more cells"),
        (CLEAN + ",cup,1,1,1", "line 6: the scene is ''"),
        (CLEAN + "b,\x1b[2J,1,1,1", "line 6: the class is"),
        (CLEAN + "b,cup,1,1,90", "line 6: z is 90.*metres"),
        (CLEAN + "b,cup,450,1,1", "line 6: .*in metres"),
        ('scene,class,x,y,z,note\na,cup,1,1,1,"big\nb,cup,1,1,1,\n', "line 2: a quote"),
    ],
)
def test_errors_name_the_line_and_the_mend(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_another_code_page_is_refused_and_not_misread(tmp_path):
    text = CLEAN.replace("café cup", "чашка")
    assert "чашка" in read(tmp_path, text)[0]
    with pytest.raises(InputError, match=r"line 2: .*UTF-8"):
        read(tmp_path, text, "cp1251")


def test_a_table_past_the_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match="limit of 50,000 rows"):
        read(tmp_path, HEADER + "a,cup,1,1,1\n" * (MAX_ROWS + 1))
