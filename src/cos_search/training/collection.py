"""A YOLO data set from a simulator's images."""

from collections import Counter
from dataclasses import replace
from itertools import chain
from pathlib import Path

import cv2
import yaml

from cos_search.files import write_atomically
from cos_search.imaging.frame import Box
from cos_search.names import canonical
from cos_search.training.dataset import FORMAT_VERSION, check_unused
from cos_search.training.views import SceneSplit, Tour

# A sliver of fewer pixels than this, either way, is not labelled.
MIN_SIDE = 2
# A model takes what it has never seen for the class that looks most like it. So this share of the
# training images shows the other room types, and the objects that only they have.
ELSEWHERE = 0.25


def collect(tour: Tour, scenes: SceneSplit, folder: Path, images: int, size: int) -> Counter[str]:
    """Write `images` to train on and a tenth as many to validate on. Counts each class's boxes."""
    check_unused(folder)
    names = list(tour.config.detector.classes)
    numbers = {canonical(name): number for number, name in enumerate(names)}
    counts = Counter(dict.fromkeys(names, 0))
    away = int(images * ELSEWHERE) if scenes.elsewhere else 0
    unaimed = replace(tour, aimed=0.0).views(scenes.elsewhere, away)
    parts = {
        "train": chain(tour.views(scenes.train, images - away), unaimed),
        "val": tour.views(scenes.val, max(1, images // 10)),
    }
    for part, views in parts.items():
        for index, simulator in enumerate(views):
            lines = []
            for box in simulator.labelled_boxes((size, size)):
                left, top, right, bottom = box.corners
                number = numbers.get(canonical(box.label))
                if number is not None and min(right - left, bottom - top) >= MIN_SIDE:
                    lines.append(_label_line(number, box, size))
                    counts[names[number]] += part == "train"
            colour = cv2.cvtColor(simulator.render((size, size)).colour, cv2.COLOR_RGB2BGR)
            image = cv2.imencode(".png", colour)[1].tobytes()
            write_atomically(folder / "images" / part / f"{index:06}.png", image)
            write_atomically(folder / "labels" / part / f"{index:06}.txt", "".join(lines).encode())
    # Written last, so that nothing trains on a set that was cut short.
    description = {
        "version": FORMAT_VERSION,
        "train": "images/train",
        "val": "images/val",
        "names": dict(enumerate(names)),
    }
    write_atomically(folder / "data.yaml", yaml.safe_dump(description, sort_keys=False).encode())
    return counts


def _label_line(number: int, box: Box, size: int) -> str:
    left, top, right, bottom = (value / size for value in box.corners)
    values = (left + right) / 2, (top + bottom) / 2, right - left, bottom - top
    return f"{number} {' '.join(f'{value:.6f}' for value in values)}\n"
