"""Reading a YOLO data set: its data.yaml, its images and their label files."""

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from cos_search.errors import InputError
from cos_search.files import check_version, read_text, read_yaml
from cos_search.names import canonical

FORMAT_VERSION = 1
IMAGE_SUFFIXES = frozenset({".bmp", ".jpeg", ".jpg", ".png", ".tif", ".tiff", ".webp"})
MAX_LABEL_BYTES = 1_000_000


class Label(NamedTuple):
    """A line of a label file: a class, and a box in shares of the image's width and height."""

    number: int
    x: float
    y: float
    width: float
    height: float


@dataclass(frozen=True)
class Example:
    """An image and all that is in it."""

    image: Path
    labels: list[Label]


class DataSet:
    """A data.yaml, or the folder that holds one. Its `download` key is never acted on."""

    def __init__(self, path: Path) -> None:
        path = path.expanduser()
        self.path = path / "data.yaml" if path.is_dir() else path
        self.keys = {canonical(str(key)): value for key, value in read_yaml(self.path).items()}
        check_version(self.path, self.keys.get("version", FORMAT_VERSION), FORMAT_VERSION)
        self.names = self._names(self.keys.get("names"))

    def examples(self, part: str) -> list[Example]:
        """The images under the key "train" or "val". One with no label file holds nothing."""
        folder = self._folder(part)
        images = sorted(
            path
            for path in folder.rglob("*")
            if path.suffix.lower() in IMAGE_SUFFIXES and not path.name.startswith(".")
        )
        files = companions(folder, "labels", {".txt"})
        stems = [stem(image, folder) for image in images]
        if files.keys().isdisjoint(stems):
            raise InputError(
                f"{folder} holds no image with a label file. The labels of images/a.png belong "
                "in labels/a.txt."
            )
        return [
            Example(image, read_labels(files[key], len(self.names)) if key in files else [])
            for image, key in zip(images, stems, strict=True)
        ]

    def depth_images(self, part: str) -> dict[Path, Path]:
        """For each image that has one, the file of the same name under depth/."""
        folder = self._folder(part)
        files = companions(folder, "depth", {".npy", ".pgm", ".png", ".tif", ".tiff"})
        images = ((image, stem(image, folder)) for image in folder.rglob("*"))
        return {image: files[key] for image, key in images if key in files}

    def _folder(self, part: str) -> Path:
        root, given = (
            str(self.keys.get(key) or "").strip().replace("\\", "/") for key in ("path", part)
        )
        folder = self.path.parent / Path(root).expanduser() / given
        if not given or not os.path.isdir(folder):  # noqa: PTH112 (Path raises on a long name)
            raise InputError(
                f"{self.path}: `{part}` must name a folder of images, such as images/{part}, and "
                f"{f'{folder} is none' if given else 'it is missing'}."
            )
        return Path(os.path.normpath(folder.absolute()))

    def _names(self, given: Any) -> list[str]:
        if isinstance(given, dict):
            numbered = {str(key).strip(): name for key, name in given.items()}
            given = [numbered.get(str(number)) for number in range(len(given))]
        if isinstance(given, list) and given and all(type(name) in (str, int) for name in given):
            names = [str(name).strip() for name in given]
            if len({canonical(name) for name in names} - {""}) == len(names):
                return names
        raise InputError(
            f"{self.path}: `names` must list each class once, numbered from 0, such as [Mug, Book]."
        )


def stem(path: Path, folder: Path) -> str:
    """What an image shares with its label file and its depth image."""
    return path.relative_to(folder).with_suffix("").as_posix().casefold()


def companions(images: Path, kind: str, suffixes: set[str]) -> dict[str, Path]:
    """By `stem`, the files in the folder that has `kind` in place of the last "images"."""
    named = [path for path in (images, *images.parents) if path.name.casefold() == "images"]
    if not named:
        raise InputError(f"{images} is in no folder named images. Keep images/ beside labels/.")
    siblings = (path for path in named[0].parent.iterdir() if path.name.casefold() == kind)
    folder = next(siblings, named[0].with_name(kind)) / images.relative_to(named[0])
    return {stem(p, folder): p for p in sorted(folder.rglob("*")) if p.suffix.lower() in suffixes}


def read_labels(path: Path, classes: int) -> list[Label]:
    """The boxes in a label file."""
    labels = []
    for number, line in enumerate(read_text(path, MAX_LABEL_BYTES).split("\n"), 1):
        if not line.strip():
            continue
        try:
            kind, x, y, width, height = map(float, line.split())
        except ValueError:
            kind = x = y = width = height = math.nan
        placed = 0 <= x <= 1 and 0 <= y <= 1 and 0 < width <= 1 and 0 < height <= 1
        if not (placed and kind.is_integer() and 0 <= kind < classes):
            raise InputError(
                f"{path}, line {number}: give a class from 0 to {classes - 1}, then the box's "
                "centre x, centre y, width and height, each from 0 to 1."
            )
        labels.append(Label(int(kind), x, y, width, height))
    return labels


def check_unused(folder: Path, option: str = "--out") -> None:
    """Refuse to mix new output with what is there."""
    if os.path.lexists(folder) and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(f"{folder} exists and is not an empty folder. Choose another {option}.")
