"""YAML files as people save them."""

import pytest

from cos_search.errors import InputError
from cos_search.files import read_yaml


def read(tmp_path, data):
    (tmp_path / "a.yaml").write_bytes(data)
    return read_yaml(tmp_path / "a.yaml")


@pytest.mark.parametrize(
    ("data", "name"),
    [
        ("name: Télé".encode("cp1252"), "Télé"),
        ("name: чашка".encode(), "чашка"),
        ("name: чашка".encode("utf-16"), "чашка"),
        ("# кухня\nname: cup  # чашка".encode("cp1251"), "cup"),
    ],
)
def test_a_clear_value_is_read_whatever_the_comments_hold(tmp_path, data, name):
    assert read(tmp_path, data) == {"name": name}


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("# a\nname: чашка".encode("cp1251"), "line 2: the encoding is unclear"),
        ("name: Télé".encode("gbk"), "line 1: the encoding is unclear"),
        ("name: Télé".encode() + b"\n# \xe9", "line 1: the encoding is unclear"),
        (b"task:\n\tstrict: true", "line 2: it is indented with a tab"),
        (b"```yaml\nname: cup\n```", "line 1: a Markdown fence"),
        (b"name: [cup\n", "Mend the YAML there"),
        (b"# nothing\n", "is empty"),
    ],
)
def test_a_slip_is_named(tmp_path, data, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, data)
