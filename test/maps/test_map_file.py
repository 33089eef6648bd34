import re
import struct
import subprocess
import sys

import numpy as np
import pytest
import yaml
from outside_data import DATA
from PIL import Image

from cos_search import Grid, InputError
from cos_search.maps.map_file import read_map

MAPS = DATA / "maps"
NAMES = ["aws_small_house", "columbia_ascii", "depot", "depot_speed_scale", "negate"]
NAMES += ["tb3_sandbox", "warehouse", "willow"]
FIELDS = {
    "image": "map.pgm",
    "resolution": 0.05,
    "origin": [1, -2, 0.5],
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
}
RAMP = b"P5 256 1 255\n" + bytes(range(256))


def save(folder, pgm=RAMP, **changes):
    fields = {key: value for key, value in {**FIELDS, **changes}.items() if value is not None}
    (folder / "map.pgm").write_bytes(pgm)
    (folder / "map.yaml").write_text(yaml.safe_dump(fields))
    return folder / "map.yaml"


def single(number):
    return struct.unpack("f", struct.pack("f", number))[0]


def reference(shade, fields):
    """One pixel by map_server's rules, in its single precision."""
    mode = fields.get("mode", "trinary")
    if mode == "raw":
        return shade if shade <= 100 else -1
    occupancy = single(shade / 255) if fields["negate"] else single(1 - single(shade / 255))
    free, occupied = fields["free_thresh"], fields["occupied_thresh"]
    if occupancy <= single(free):
        return 0
    if occupancy >= single(occupied):
        return 100
    return round(100 * (occupancy - free) / (occupied - free)) if mode == "scale" else -1


@pytest.mark.parametrize("name", NAMES)
def test_real_maps_have_map_servers_values(name):
    if not (MAPS / name).is_dir():
        pytest.skip(f"{MAPS / name} is absent")
    (path,) = (MAPS / name).glob("*.yaml")
    fields = yaml.safe_load(path.read_text())
    data = (path.parent / fields["image"]).read_bytes()
    header = re.match(rb"(P[25])" + rb"(?:\s|#.*\n)+(\d+)" * 2 + rb"\s+255\s", data)
    width, height, body = int(header[2]), int(header[3]), data[header.end() :]
    shades = body if header[1] == b"P5" else [int(word) for word in body.split()]
    value = {shade: reference(shade, fields) for shade in set(shades)}
    rows = [[value[s] for s in shades[y * width : (y + 1) * width]] for y in range(height)]

    occupancy = read_map(path)
    assert occupancy.values.dtype == np.int8
    assert occupancy.values.tolist() == rows[::-1]
    assert occupancy[1:] == (fields["resolution"], tuple(fields["origin"]))


@pytest.mark.parametrize("mode", ["trinary", "scale", "raw"])
@pytest.mark.parametrize("negate", [0, 1, True])
@pytest.mark.parametrize(("free", "occupied"), [(0.196, 0.65), (0.2, 0.6), (0, 1), (0.7, 0.3)])
def test_every_shade(tmp_path, mode, negate, free, occupied):
    fields = {"mode": mode, "negate": negate, "free_thresh": free, "occupied_thresh": occupied}
    values = read_map(save(tmp_path, **fields)).values
    assert values[0].tolist() == [reference(shade, fields) for shade in range(256)]


@pytest.mark.parametrize(
    "pgm",
    [
        b"P2\r\n# saved by hand\r\n3 1\r\n255\r\n0 128\r\n255\r\n",
        b"P2 3 1 15 0 8 15",
        b"P2 3 1 1000 0 500 1000\n",
        b"P5\n3 # wide\n1\n# deep\n100\n" + bytes([0, 50, 100]),
        b"P5 3 1 65535\n" + struct.pack(">3H", 255, 32768, 65280),
        b"P5 3 1 4095\n" + struct.pack(">3H", 0, 2048, 4095),
    ],
)
def test_kinds_of_pgm(tmp_path, pgm):
    assert read_map(save(tmp_path, pgm)).values.tolist() == [[100, -1, 0]]


@pytest.mark.parametrize(
    ("pixels", "options", "mode", "expected"),
    [
        (np.uint16([255, 32768, 65535]), {}, "trinary", [100, -1, 0]),
        (np.uint16([255, 0, 65535]), {"transparency": 0}, "trinary", [100, -1, 0]),
        (np.uint8([0, 254, 255]), {"transparency": 254}, "trinary", [100, -1, 0]),
        (np.array([False, True]), {}, "trinary", [100, 0]),
        (np.uint8([(255, 0, 0), (0, 255, 0), (255, 255, 0)]), {}, "trinary", [100, -1, 0]),
        (np.uint8([(0, 255), (0, 254), (255, 0), (255, 255)]), {}, "scale", [100, -1, -1, 0]),
        (np.uint8([(0, 0, 0, 9), (255, 255, 255, 255)]), {}, "trinary", [-1, 0]),
        (np.uint8([(40, 0), (101, 255)]), {}, "raw", [40, -1]),
    ],
)
def test_kinds_of_png(tmp_path, pixels, options, mode, expected):
    Image.fromarray(pixels[None]).save(tmp_path / "map.png", **options)
    path = save(tmp_path, image=str(tmp_path / "map.png"), mode=mode)
    assert read_map(path).values.tolist() == [expected]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_yaml_as_people_save_it(tmp_path, encoding):
    path = save(tmp_path, mode="Scale")
    clean = read_map(path)
    text = "# Küche\n" + path.read_text().replace("0.05", "5e-2")
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_map(path)[1:] == (0.05, (1, -2, 0.5))
    assert np.array_equal(read_map(path).values, clean.values)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        *(({key: None}, f"map.yaml, key `{key}`") for key in FIELDS),
        ({"resolution": 0}, "`resolution`"),
        ({"origin": [0, 0]}, r"\[x, y, yaw\]"),
        ({"free_thresh": float("nan")}, "`free_thresh`"),
        ({"mode": "binary"}, "'trinary', 'scale' or 'raw'"),
        ({"image": "gone.pgm"}, "gone.pgm: No such file"),
        ({"image": "map.yaml"}, "not a whole PGM"),
        ({"pgm": RAMP[:-9]}, "not a whole PGM"),
        ({"pgm": b"P2 2 1 255 0 dark"}, "not a whole PGM"),
        # These hold no pixels, so only their headers can have been read.
        ({"pgm": b"P5 5001 5000 255\n"}, "5001 x 5000 pixels, past the limit"),
        ({"pgm": b"P5 99999 99999 255\n"}, "past the limit"),
        ({"pgm": b"P5 1 1 255\n\0"}, "map.yaml: The map has no free space"),
    ],
)
def test_bad_maps_are_refused_with_their_reason(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        Grid.from_map(save(tmp_path, **changes))


def test_the_image_in_place_of_the_yaml(tmp_path):
    with pytest.raises(InputError, match="Give the YAML file"):
        read_map(save(tmp_path).with_suffix(".pgm"))


@pytest.mark.parametrize(
    ("key", "typed"),
    [("resolution", "resoluton"), ("free_thresh", "free_threshold"), ("origin", "orign")],
)
def test_a_misspelt_required_key_is_refused_with_the_nearest_one(tmp_path, caplog, key, typed):
    path = save(tmp_path, **{key: None, typed: FIELDS[key], "author": "me"})
    with pytest.raises(InputError, match=rf"map\.yaml.*'{typed}'.*Did you mean {key}"):
        read_map(path)
    assert not caplog.messages


def test_an_unrelated_key_is_not_blamed_for_a_missing_one(tmp_path):
    with pytest.raises(InputError, match="key `resolution`: Field required"):
        read_map(save(tmp_path, resolution=None, author="me"))


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("frame_id: map", "'frame_id' is ignored, as it is by map_server."),
        ("rooms: {hall: [1, 2]}", "'rooms' is ignored, as it is by map_server."),
        ("2024:", "'2024' is ignored, as it is by map_server."),
        ("unknown_thresh: 0.5", "'unknown_thresh' is ignored, as it is by map_server."),
        ("Negate: 1", "'Negate' is ignored, as it is by map_server."),
        ("mod: scale", "'mod' is ignored, as it is by map_server. Did you mean mode?"),
    ],
)
def test_a_key_that_map_server_ignores_draws_one_warning(tmp_path, caplog, line, warning):
    path = save(tmp_path)
    clean = read_map(path)
    assert not caplog.messages
    path.write_text(f"{path.read_text()}{line}\n")
    occupancy = read_map(path)
    assert np.array_equal(occupancy.values, clean.values) and occupancy[1:] == clean[1:]
    assert caplog.messages == [f"Warning: {path}: the key {warning}"]


def test_a_key_in_another_case_counts_with_a_warning(tmp_path, caplog):
    assert read_map(save(tmp_path, Mode="raw")).values[0, 40] == 40
    assert "'Mode' is read as `mode`, but map_server ignores it" in caplog.text


def test_a_program_that_sets_up_no_logging_shows_the_warning(tmp_path):
    path = save(tmp_path, author="me")
    program = f"from cos_search.maps.map_file import read_map; read_map({str(path)!r})"
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=120)
    assert result.returncode == 0
    assert result.stderr.decode().startswith(f"Warning: {path}: the key 'author' is ignored")
