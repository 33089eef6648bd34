"""Each encoding is made here from its definition, and must give back the picture."""

import struct
from itertools import groupby

import bags
import cv2
import numpy as np
import pytest

from cos_search import InputError
from cos_search.imaging.decoding import COLOUR_ENCODINGS, colour_from_msg, depth_from_msg

HEIGHT, WIDTH = 12, 16
ROWS, COLUMNS = np.mgrid[:HEIGHT, :WIDTH]
PICTURE = np.dstack([200 - 2 * COLUMNS, 90 + 2 * ROWS, 30 + ROWS + COLUMNS]).astype(np.uint8)
# ITU-R BT.601, in its limited range.
BT601 = np.array([[65.481, 128.553, 24.966], [-37.797, -74.203, 112], [112, -93.786, -18.214]])
Y, U, V = np.moveaxis((PICTURE / 255 @ BT601.T + (16, 128, 128)).round().astype(np.uint8), 2, 0)
CHANNELS = dict(zip("rgba", [*np.moveaxis(PICTURE, 2, 0), np.full_like(Y, 255)], strict=True))


def message(rows, encoding, padding=0, **fields):
    octets = np.ascontiguousarray(rows).view(np.uint8).reshape(len(rows), -1)
    made = bags.image(0, np.pad(octets, ((0, 0), (0, padding))), encoding)
    vars(made).update({"height": HEIGHT, "width": WIDTH, **fields})
    return made


def assert_is_the_picture(image):
    colour = colour_from_msg(image)
    assert colour.dtype == np.uint8 and colour.shape == PICTURE.shape
    assert np.abs(colour.astype(int) - PICTURE).max() <= 4


def mosaic(pattern):
    return np.choose(ROWS % 2 * 2 + COLUMNS % 2, [CHANNELS[letter] for letter in pattern])


def png(pixels):
    return cv2.imencode(".png", pixels)[1].tobytes()


@pytest.mark.parametrize(
    "name",
    ["rgb", "bgr", "rgba", "bgra", "bayer_rggb", "bayer_bggr", "bayer_gbrg", "bayer_grbg"],
)
def test_channels_and_mosaics_of_every_depth_and_byte_order(name):
    pixels = mosaic(name[6:]) if "_" in name else np.dstack([CHANNELS[letter] for letter in name])
    assert_is_the_picture(message(pixels, f"{name}8", padding=3))
    for shift, order in (8, "<"), (8, ">"), (4, "<"), (2, "<"):
        wide = (pixels.astype(int) << shift).astype(f"{order}u2")
        assert_is_the_picture(message(wide, f"{name}16", is_bigendian=order == ">"))


def test_grey_and_opencvs_own_names():
    assert_is_the_picture(message(PICTURE[:, :, ::-1], "8UC3"))
    assert_is_the_picture(message(PICTURE, "RGB8"))
    for image in message(Y, "8UC1"), message(Y.astype("<u2") * 257, "mono16"):
        assert np.array_equal(colour_from_msg(image), np.dstack([Y] * 3))
    with pytest.raises(InputError, match="Unknown colour encoding '16UC1'"):
        colour_from_msg(message(Y.astype("<u2"), "16UC1"))


@pytest.mark.parametrize("name", ["yuv422", "uyvy", "yuv422_yuy2", "yuyv"])
def test_packed_yuv(name):
    chroma = np.where(COLUMNS % 2, V, U)
    pixels = np.dstack([chroma, Y] if name in ("yuv422", "uyvy") else [Y, chroma])
    assert_is_the_picture(message(pixels, name, padding=4))
    with pytest.raises(InputError, match="even width"):
        colour_from_msg(message(pixels[:, 1:], name, width=WIDTH - 1))


@pytest.mark.parametrize(("name", "pair"), [("nv12", (U, V)), ("nv21", (V, U))])
def test_planar_yuv_however_the_driver_counts_its_rows(name, pair):
    rows = np.vstack([Y, np.dstack(pair)[::2, ::2].reshape(-1, WIDTH)])
    for fields in {}, {"padding": 4}, {"step": WIDTH * 3 // 2}, {"height": len(rows)}:
        assert_is_the_picture(message(rows, name, **fields))


def test_nv24():
    planes = [np.pad(plane, ((0, 0), (0, 2))) for plane in (Y, U, V)]
    rows = np.vstack([planes[0], np.dstack(planes[1:]).reshape(-1, WIDTH + 2)])
    assert_is_the_picture(message(rows, "nv24"))


def test_a_compressed_mosaic_gets_its_colours():
    assert_is_the_picture(bags.compressed(0, png(mosaic("grbg")), "bayer_grbg8; png compressed "))
    done = bags.compressed(0, png(PICTURE[:, :, ::-1]), "bayer_grbg8; png compressed bgr8")
    assert_is_the_picture(done)


@pytest.mark.parametrize("name", COLOUR_ENCODINGS)
def test_an_image_that_is_cut_off_is_refused(name):
    for rows in Y[:7], Y[:1, :0]:
        with pytest.raises(InputError, match="Check the camera's driver"):
            colour_from_msg(message(rows, name))


def rvl(values):
    """Wilson's run-length, variable-length code, as text: one hexadecimal digit for a nibble."""
    runs = [list(run) for _, run in groupby(values.ravel().tolist(), bool)]
    runs = [[]] * bool(runs[0][0]) + runs + [[]] * (not runs[-1][0])
    numbers, last = [], 0
    for holes, valid in zip(runs[::2], runs[1::2], strict=True):
        numbers += len(holes), len(valid)
        for value in valid:
            numbers.append(2 * (value - last) if value >= last else 2 * (last - value) - 1)
            last = value
    octals = (f"{number:o}"[::-1] for number in numbers)
    text = "".join("".join(f"{int(d) + 8:x}" for d in each[:-1]) + each[-1] for each in octals)
    words = [int(text[at : at + 8].ljust(8, "0"), 16) for at in range(0, len(text), 8)]
    return struct.pack(f"<{2 + len(words)}I", *values.shape[::-1], *words)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("codec", "pack"), [(" png", png), (" rvl", rvl), ("", png)])
def test_compressed_depth(codec, pack, seed):
    random = np.random.default_rng(seed)
    metres = random.uniform(0.3, 9, (HEIGHT, WIDTH))
    metres[random.random(metres.shape) < seed / 2.2] = np.nan
    scale, offset = 10100, -1009  # Of the transport's default depth_max and depth_quantization.
    for encoding, values in ("16UC1", metres * 1000), ("32FC1", scale / metres + offset):
        data = struct.pack("<iff", 0, scale, offset) + pack(np.nan_to_num(values).astype("u2"))
        depth = depth_from_msg(bags.compressed(0, data, f"{encoding}; compressedDepth{codec}"))
        np.testing.assert_allclose(depth, metres, atol=0.01)


def test_damaged_compressed_depth_is_refused():
    whole = bytes(12) + rvl(np.arange(HEIGHT * WIDTH).reshape(HEIGHT, WIDTH) * 50)
    huge = whole[:12] + b"\xff" * 8 + whole[20:]
    for data in (
        *(whole[:n] for n in (0, 15, 21, 40, -4)),
        huge,
        whole[:20] + b"\xff" * 40 + bytes(4),
    ):
        with pytest.raises(InputError, match="damaged or cut off"):
            depth_from_msg(bags.compressed(0, data, "16UC1; compressedDepth rvl"))
    jpeg = cv2.imencode(".jpg", Y)[1].tobytes()
    with pytest.raises(InputError, match="Use the compressedDepth transport"):
        depth_from_msg(bags.compressed(0, jpeg, "16UC1; jpeg compressed mono8"))
