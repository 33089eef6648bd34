import numpy as np
import pytest
from PIL import Image

from cos_search import InputError
from cos_search.imaging.images import read_colour, read_depth

GREY = np.arange(0, 240, 40, dtype=np.uint8).reshape(2, 3)
MILLIMETRES = np.array([[0, 1500, 65535]], np.uint16)


@pytest.mark.parametrize("mode", ["L", "LA", "P", "RGB", "RGBA", "16 bits"])
def test_every_kind_of_png_reads_as_rgb(tmp_path, mode):
    wide = Image.fromarray(GREY.astype(np.uint16) * 257)
    (wide if mode == "16 bits" else Image.fromarray(GREY).convert(mode)).save(tmp_path / "é.PNG")
    assert np.array_equal(read_colour(tmp_path / "é.PNG"), np.dstack([GREY] * 3))


def test_a_photo_is_turned_as_its_tag_says(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(GREY).save(tmp_path / "photo.png", exif=exif)
    assert np.array_equal(read_colour(tmp_path / "photo.png")[:, :, 0], np.rot90(GREY, -1))


def test_every_kind_of_depth_reads_as_metres(tmp_path):
    Image.fromarray(MILLIMETRES).save(tmp_path / "depth.png")
    (tmp_path / "depth.pgm").write_bytes(b"P5 3 1 65535\n" + MILLIMETRES.astype(">u2").tobytes())
    np.save(tmp_path / "whole.npy", MILLIMETRES[:, :, None])
    np.save(tmp_path / "float.npy", [[-1, 1.5, np.inf]])
    for path in tmp_path.iterdir():
        assert np.array_equal(read_depth(path), [[np.nan, 1.5, np.nan]], equal_nan=True), path


def test_a_pgm_with_a_lower_maximum_keeps_its_millimetres(tmp_path):
    (tmp_path / "depth.pgm").write_bytes(b"P5 1 1 10000\n" + (1500).to_bytes(2, "big"))
    assert read_depth(tmp_path / "depth.pgm") == 1.5


def test_floats_in_millimetres_are_refused_and_a_far_wall_is_not(tmp_path):
    depth = np.full((8, 8), 1500, np.float32)
    np.save(tmp_path / "mm.npy", depth)
    with pytest.raises(InputError, match=r"mm\.npy: .* millimetres"):
        read_depth(tmp_path / "mm.npy")
    depth[4:] = 1.5
    np.save(tmp_path / "far.npy", depth)
    assert (read_depth(tmp_path / "far.npy") == depth).all()


def test_what_is_no_depth_is_refused(tmp_path):
    Image.fromarray(GREY).save(tmp_path / "eight bits.png")
    np.save(tmp_path / "pickled.npy", np.array([[{}]]))
    (tmp_path / "empty.png").touch()
    (tmp_path / "cut short.pgm").write_bytes(b"P5 30 30 65535\n12")
    (tmp_path / "huge.pgm").write_bytes(b"P5 9000 9000 65535\n")
    for path in [*tmp_path.iterdir(), tmp_path / "missing.png"]:
        with pytest.raises(InputError, match=path.name):
            read_depth(path)
