"""Nav2 map files, read as map_server reads them from Jazzy on.

A pixel's occupancy is 1 - shade / 255, or with `negate` shade / 255. Up to `free_thresh` it is
free, and from `occupied_thresh` occupied. Between them it is unknown, or in scale mode runs from 0
to 100. In raw mode the shade is the value. Colour becomes its luma, and a pixel that is less than
opaque is unknown. Other keys are ignored, with a warning.

Humble and Iron count a pixel exactly on a threshold as between the two, take the plain mean of red,
green and blue, and in trinary mode average alpha in. map_server's image library may also round a
coloured or 16-bit pixel to the neighbouring shade.
"""

import logging
import warnings
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from PIL import Image
from pydantic import BeforeValidator, Field, FiniteFloat, ValidationError

from cos_search.arrays import Bools, Ints
from cos_search.errors import InputError
from cos_search.files import read_yaml
from cos_search.models.settings import Settings
from cos_search.names import canonical, suggestion

MAX_PIXELS = 25_000_000
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")  # PPM is Pillow's name for PGM too.
_LOG = logging.getLogger(__name__)


class OccupancyMap(NamedTuple):
    """What a nav_msgs/OccupancyGrid holds."""

    values: Ints
    """int8 [y, x], from the bottom row up: 0 (free) to 100 (occupied), or -1 (unknown)."""
    resolution: float
    origin: tuple[float, float, float]
    """The x, y and yaw of the outer corner of pixel (0, 0)."""


class _Metadata(Settings):
    image: str = Field(min_length=1)
    resolution: float = Field(ge=0.001, le=10)
    origin: tuple[FiniteFloat, FiniteFloat, FiniteFloat]
    negate: int | bool
    occupied_thresh: FiniteFloat
    free_thresh: FiniteFloat
    mode: Annotated[
        Literal["trinary", "scale", "raw"], BeforeValidator(lambda mode: str(mode).lower())
    ] = "trinary"


def read_map(path: str | Path) -> OccupancyMap:
    """The map that map_server would publish for this YAML file."""
    if Path(path).suffix.lower() in {".pgm", ".png", ".bmp"}:
        raise InputError(f"{path} is a map's image. Give the YAML file that names it.")
    metadata = _read_metadata(path)
    shades, transparent = _read_image(Path(path).expanduser().parent / metadata.image, path)
    values = _value_of_each_shade(metadata)[shades]
    if transparent is not None and metadata.mode != "raw":
        values[transparent] = -1
    return OccupancyMap(np.ascontiguousarray(values[::-1]), metadata.resolution, metadata.origin)


def check_pixels(width: int, height: int, name: str = "The map") -> None:
    """Refuse a map too large to work on."""
    if width * height > MAX_PIXELS:
        raise InputError(
            f"{name} has {width} x {height} pixels, past the limit of {MAX_PIXELS:,}. "
            "Crop it, or save it at a coarser resolution."
        )


def _read_metadata(path: str | Path) -> _Metadata:
    given = {str(key): value for key, value in read_yaml(path).items()}
    known = {canonical(key): key for key in _Metadata.model_fields}
    fields: dict[str, Any] = {key: given.pop(key) for key in known.values() if key in given}
    notes, ignored = [], []
    for key, value in given.items():
        if (meant := known.get(canonical(key))) and meant not in fields:
            fields[meant] = value
            notes.append(f"{key!r} is read as `{meant}`, but map_server ignores it. Respell it.")
        else:
            ignored.append(key)
    absent = [key for key in known.values() if key not in fields]
    try:
        metadata = _Metadata.model_validate(fields)
    except ValidationError as error:
        problem = error.errors()[0]
        key = str(problem["loc"][0])
        for other in ignored if key in absent else []:
            if hint := _hint(other, [key]):
                raise InputError(f"{path}: unknown key {other[:60]!r}.{hint}") from None
        reason = "It must be [x, y, yaw]" if key == "origin" else problem["msg"]
        raise InputError(f"{path}, key `{key}`: {reason}. Mend the map's YAML file.") from None
    notes += [
        f"the key {key[:60]!r} is ignored, as it is by map_server.{_hint(key, absent)}"
        for key in ignored
    ]
    for note in notes:
        _LOG.warning("Warning: %s: %s", path, note)
    return metadata


def _hint(key: str, absent: list[str]) -> str:
    """A sentence to append if the key looks like one that the file lacks, or ""."""
    sentence = suggestion(key, absent)
    return f" {sentence}" if sentence.endswith("?") else ""


def _read_image(file: Path, named_in: str | Path) -> tuple[Ints, Bools | None]:
    """Each pixel's 8-bit shade, and whether it is less than opaque."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(file, formats=_FORMATS)  # This reads only the header.
        with image:
            check_pixels(*image.size, str(file))
            return _decode(image)
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(f"{file} is past the limit of {MAX_PIXELS:,} pixels. Crop it.") from None
    # Once imported, ultralytics answers an unknown format by importing a HEIF plug-in.
    except (OSError, ValueError, SyntaxError, ImportError) as error:
        reason = getattr(error, "strerror", None) or "it is not a whole PGM, PNG or BMP image"
        raise InputError(f"Cannot read {file}: {reason}. Check `image` in {named_in}.") from None


def _decode(image: Image.Image) -> tuple[Ints, Bools | None]:
    key = image.info.get("transparency")
    if image.mode.startswith("I"):  # Pillow's own conversion would clip 16 bits, not scale them.
        deep = np.asarray(image, np.int32)
        shades = ((deep.clip(0, 65535) + 128) // 257).astype(np.uint8)
        return shades, None if key is None else deep == key
    if key is None and "A" not in image.getbands():
        return np.asarray(image.convert("L")), None
    coloured = image.convert("RGBA")
    return np.asarray(coloured.convert("L")), np.asarray(coloured.getchannel("A")) < 255


def _value_of_each_shade(metadata: _Metadata) -> Ints:
    shades = np.arange(256)
    if metadata.mode == "raw":
        return np.where(shades <= 100, shades, -1).astype(np.int8)
    # Single precision, as in map_server, decides a shade that lies right on a threshold.
    brightness = shades.astype(np.float32) / np.float32(255)
    occupancy = brightness if metadata.negate else np.float32(1) - brightness
    free, occupied = np.float32(metadata.free_thresh), np.float32(metadata.occupied_thresh)
    values = np.full(256, -1, np.int8)
    if metadata.mode == "scale":
        between = (free < occupancy) & (occupancy < occupied)
        span = np.float32(metadata.occupied_thresh - metadata.free_thresh)
        values[between] = np.floor((occupancy[between] - free) / span * np.float32(100) + 0.5)
    values[occupancy >= occupied] = 100
    values[occupancy <= free] = 0
    return values
