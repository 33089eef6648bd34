"""Checks of the config, the target and the weights."""

import time
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np

from cos_search.config import Config
from cos_search.doctor.findings import Finding, fail, listed, ok, refused, skip, warn
from cos_search.errors import InputError
from cos_search.names import canonical, suggestion

# Seconds for one image, past which the default camera_timeout is at risk.
SLOW = 1.0
ALIAS = "If it has another name there, add it to the config's detector.aliases."


def check_model(source: str, weights: Path | None, target: str) -> Iterator[Finding]:
    try:
        config = Config.open(source)
    except InputError as error:
        yield refused("config", error, "Correct the file, or give --config a preset's name.")
        yield skip("model", "It cannot be checked without the config.")
        return
    yield ok("config", f"{source} loads, with {len(config.detector.classes)} classes.")
    if target:
        try:
            yield ok("target", f"The config knows {config.class_name(target)}.")
        except InputError as error:
            yield refused("target", error, "Add it to the config.")
    if weights is None:
        yield skip("model", "Give --model to check the weights.")
    elif weights.exists() and not weights.is_file():  # Opening a pipe could wait for ever.
        yield fail("model", f"{weights} is not a file.", "Give an .onnx or a .pt file.")
    else:
        yield from _check_weights(weights, config, target)


def check_target(subject: str, owner: str, names: Collection[str], target: str) -> Finding:
    if canonical(target) in map(canonical, names):
        return ok(subject, f"{owner} has the target's class.")
    mend = f"{suggestion(target, names)} {ALIAS}"
    return fail(subject, f"{owner} has no class {target[:100]!r}.", mend)


def _check_weights(weights: Path, config: Config, target: str) -> Iterator[Finding]:
    try:
        from cos_detector import Detector

        detector = Detector(weights, config.detector)
        image = np.full((480, 640, 3), 114, np.uint8)
        detector.detect(image)  # The first run is slower than the rest.
        started = time.monotonic()
        detector.detect(image)
        seconds = time.monotonic() - started
    except (InputError, ImportError) as error:
        yield refused("model", error, "See docs/detectors.md for the files that can be used.")
        return
    text = f"{weights} runs in {seconds * 1000:.0f} ms, with {len(detector.names)} classes."
    mend = "Use a smaller model, or raise the belief node's camera_timeout."
    yield warn("model", text, mend) if seconds > SLOW else ok("model", text)

    known = set(map(canonical, detector.names))
    wanted = config.detector.classes
    lacking = [name for name in wanted if canonical(name) not in known]
    mend = "Use the config that was made for these weights, or match names in detector.aliases."
    if not lacking:
        yield ok("classes", "The model has all of the config's classes.")
    elif len(lacking) == len(wanted):
        yield fail("classes", "The model has none of the config's classes.", mend)
    else:
        yield warn("classes", f"The model lacks, so a search leaves out, {listed(lacking)}.", mend)
    if target:
        yield check_target("classes", "The model", detector.names, target)
