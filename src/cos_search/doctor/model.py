"""Checks of the config, the target, the weights and the verifier."""

import time
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cos_search.config import Config
from cos_search.doctor.findings import Finding, fail, listed, ok, refused, skip, warn
from cos_search.errors import InputError
from cos_search.names import canonical, suggestion

# Seconds for one image, past which the default camera_timeout is at risk.
SLOW = 1.0
ALIAS = "If it has another name there, add it to the config's detector.aliases."
SEE_DOCS = "See docs/reference/formats.md for the models that can be used."


def check_model(source: str, weights: str, verifier: str, target: str) -> Iterator[Finding]:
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
    if not weights:
        yield skip("model", "Give --model to check the weights.")
    else:
        yield from _check_kind("model", weights) or _check_weights(weights, config, target)
    if verifier:
        yield from _check_kind("verifier", verifier) or _check_verifier(verifier, config, target)


def check_target(subject: str, owner: str, names: Collection[str], target: str) -> Finding:
    if canonical(target) in map(canonical, names):
        return ok(subject, f"{owner} has the target's class.")
    mend = f"{suggestion(target, names)} {ALIAS}"
    return fail(subject, f"{owner} has no class {target[:100]!r}.", mend)


def _check_kind(subject: str, model: str) -> list[Finding]:
    """Opening a pipe could wait for ever."""
    path = Path(model)
    if path.exists() and not (path.is_file() or path.is_dir()):
        return [fail(subject, f"{model} is not a file or a folder.", SEE_DOCS)]
    return []


def _check_weights(weights: str, config: Config, target: str) -> Iterator[Finding]:
    try:
        from cos_detector import Detector

        detector = Detector(weights, config.detector)
        seconds = _time(detector.detect)
    except (InputError, ImportError) as error:
        yield refused("model", error, SEE_DOCS)
        return
    text = f"{weights} runs in {seconds * 1000:.0f} ms, with {len(detector.names)} classes."
    mend = "Use a smaller model, or raise the belief node's camera_timeout."
    yield warn("model", text, mend) if seconds > SLOW else ok("model", text)
    if detector.doubt:
        text, _, mend = detector.doubt.rpartition(". ")
        yield warn("model", f"{text}.", mend)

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


def _check_verifier(name: str, config: Config, target: str) -> Iterator[Finding]:
    """In a process of its own, as the detector node runs it."""
    try:
        from cos_detector.verifier import Verifier

        with Verifier(name, config.detector) as verifier:
            seconds = _time(verifier.boxes)
    except (InputError, ImportError) as error:
        yield refused("verifier", error, SEE_DOCS)
        return
    count = len(verifier.names)
    yield ok("verifier", f"{name} runs in {seconds * 1000:.0f} ms, with {count} classes.")
    if target and not verifier.knows(target):
        yield warn("verifier", f"It has no class {target[:100]!r}, and so no opinion.", ALIAS)


def _time(detect: Callable[[NDArray[np.uint8]], object]) -> float:
    """Seconds for one image."""
    image = np.full((480, 640, 3), 114, np.uint8)
    detect(image)  # The first run is slower than the rest.
    started = time.monotonic()
    detect(image)
    return time.monotonic() - started
