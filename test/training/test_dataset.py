import pytest

from cos_search import InputError
from cos_search.training.dataset import DataSet, Label

DESCRIPTION = "train: images/train\nnames: [Mug, Book]\n"


def data_set(folder, description=DESCRIPTION, labels="1 0.5 0.5 0.2 0.1\n", encoding="utf-8"):
    files = {"data.yaml": description, "labels/train/A.TXT": labels}
    for name, text in (files | {"images/train/a.PNG": "", "images/train/b.jpg": ""}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding, newline="\r\n")
    return DataSet(folder)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_read_however_they_were_saved(tmp_path, encoding):
    data = data_set(tmp_path, "Train: images\\train\nNames: {1: Book, 0: Mug}", encoding=encoding)
    assert data.names == ["Mug", "Book"]
    assert [each.labels for each in data.examples("train")] == [[Label(1, 0.5, 0.5, 0.2, 0.1)], []]


@pytest.mark.parametrize(
    "line", ["2 .5 .5 .1 .1", "0 120 80 10 10", "0 .5 .5 .1", "Mug .5 .5 .1 .1", "0 nan .5 .1 .1"]
)
def test_a_bad_label_is_named_by_its_line(tmp_path, line):
    with pytest.raises(InputError, match=r"A\.TXT, line 2"):
        data_set(tmp_path, labels=f"\n{line}").examples("train")


@pytest.mark.parametrize(
    ("description", "message"),
    [
        (DESCRIPTION + "version: 2", "version 2"),
        ("train: images/train\nnames: {1: Mug}", "`names`"),
        ("train: images/train\nnames: [Mug, mug]", "`names`"),
        ("names: [Mug]", "`train`"),
        ("train: labels\nnames: [Mug]", "no folder named images"),
    ],
)
def test_a_bad_description_is_refused(tmp_path, description, message):
    with pytest.raises(InputError, match=message):
        data_set(tmp_path, description).examples("train")
