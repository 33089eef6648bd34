import json
import math

import numpy as np
import pytest

from cos_search import Config, Detection, Grid, InputError, Memory, Near, Pose
from cos_search.belief import Belief
from cos_search.belief import memory as memory_module

COCO = Config.preset("coco")
GRID = Grid.from_reachable([(x / 4, y / 4) for x in range(-20, 21) for y in range(-4, 5)])
CUP, COUCH = (3.0, 1.3, 0.9), (-4.0, 1.4, 0.5)
# A file as the first release wrote it. Every later one must read it.
VERSION_1 = """{"version": 1, "views": [{"time": 0.0, "pose": [2.0, 0.0, 0.9, 0.0],
"camera": {"height": 1.0, "hfov_deg": 70.0, "vfov_deg": 55.0, "pitches_deg": [0.0],
"forward": 0.1, "left": 0.0, "yaw_deg": 0.0},
"reports": {"cup": [[3.0, 1.3, 0.9]]}, "unplaced": ["tv"], "depth": null}]}"""


def with_a_photo(jpeg):
    photo = {"label": "cup", "position": CUP, "search": 0, "quality": 1, "jpeg": jpeg}
    return json.dumps({"version": 3, "views": [], "photos": [photo]})


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def after_a_search_for_a_book(clock=None):
    memory = Memory(half_life=100, clock=clock or Clock())
    belief = Belief(GRID, "book", COCO, {}, memory=memory)
    for x in (1.5, 2.0, 2.5):
        belief.observe(
            Pose(x, 0, 1.0), [Detection("cup", CUP, 0.8, (0.1, 0.12))], depth=np.full((4, 4), 2.5)
        )
        belief.observe(Pose(-x, 0, 2.6), [Detection("couch", COUCH)], unplaced=["tv"])
    return memory


def mass_near(belief, place, radius=0.6):
    return belief.marginal()[np.linalg.norm(GRID.centres - place[:2], axis=2) < radius].sum()


def cup_mass(memory):
    return mass_near(Belief(GRID, "cup", COCO, {}, memory=memory), CUP)


def test_every_class_carries_over_as_a_target_or_a_landmark():
    memory, hint = after_a_search_for_a_book(), {"couch": Near(1.0)}
    assert cup_mass(memory) > 0.9
    recalled, fresh = (Belief(GRID, "remote", COCO, hint, memory=m) for m in (memory, None))
    assert mass_near(recalled, COUCH, 1.2) > 3 * mass_near(fresh, COUCH, 1.2)


def test_evidence_fades_and_can_be_cleared():
    clock = Clock()
    memory, masses = after_a_search_for_a_book(clock), []
    for clock.now in (0, 150, 300, 1000):
        masses.append(cup_mass(memory))
    assert masses[0] > masses[1] > masses[2] > masses[3] == cup_mass(None)
    clock.now = 0
    memory.clear()
    assert (len(memory), cup_mass(memory)) == (0, cup_mass(None))


def test_a_remembered_target_is_not_found_until_it_is_seen_again():
    belief = Belief(GRID, "cup", COCO, {}, memory=after_a_search_for_a_book())
    belief.observe(Pose(2.5, 0.75, 1.0), [])
    assert not belief.snapshot().certainty.any()
    belief.observe(Pose(2.25, 0.5, 1.0), [Detection("cup", CUP, 0.8)])
    assert belief.snapshot().certainty.max() > 0.95


def test_a_remembered_target_that_has_gone_is_given_up():
    belief = Belief(GRID, "cup", COCO, {}, memory=after_a_search_for_a_book())
    for x in np.arange(2, 4.1, 0.25):
        belief.observe(Pose(x, 0, math.atan2(1.3, 3 - x)), [])
        belief.observe(Pose(x, 0.3, math.atan2(1.0, 3 - x), 0.5), [])
    assert belief.candidates()[0].chance < 0.2


def test_a_target_that_has_come_since_is_not_held_to_the_old_misses():
    memory, chances = Memory(), []
    poses = [Pose(x, 0, math.atan2(1.3, 3 - x)) for x in np.arange(2, 4.1, 0.25)]
    earlier = Belief(GRID, "book", COCO, {}, memory=memory)
    for pose in poses:
        earlier.observe(pose, [])
    for belief in (Belief(GRID, "cup", COCO, {}, memory=each) for each in (memory, None)):
        for x in (2.5, 3.0, 3.5):
            belief.observe(Pose(x, 0.3, 1.5, 0.3), [Detection("cup", CUP, 0.7)])
        chances.append(belief.candidates()[0].chance)
    assert chances[0] == pytest.approx(chances[1])


def test_memory_holds_one_view_a_spot_and_is_bounded(monkeypatch):
    monkeypatch.setattr(memory_module, "MAX_VIEWS", 8)
    memory = Memory()
    for _ in range(3):
        Belief(GRID, "cup", COCO, {}, memory=memory).observe(Pose(0, 0), [])
    assert len(memory) == 1
    belief = Belief(GRID, "cup", COCO, {}, memory=memory)
    for x in range(12):
        belief.observe(Pose(x / 4, 0, math.pi), [])
    assert [view.pose.x * 4 for view, _ in memory.recall()] == list(range(4, 12))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_saved_memory_gives_the_same_belief(tmp_path, encoding):
    saved, loaded, path = after_a_search_for_a_book(), Memory(100, Clock()), tmp_path / "m.json"
    saved.save(path)
    path.write_text(path.read_text(), encoding)
    loaded.load(path)
    for target in ("cup", "tv"):
        first, second = (Belief(GRID, target, COCO, memory=each) for each in (saved, loaded))
        np.testing.assert_allclose(first.probabilities(), second.probabilities(), rtol=1e-9)
    assert [each.name for each in tmp_path.iterdir()] == ["m.json"]


def test_format_version_1_is_read(tmp_path):
    (tmp_path / "m.json").write_text(VERSION_1)
    memory = Memory(clock=Clock())
    memory.load(tmp_path / "m.json")
    assert Belief(GRID, "cup", COCO, {}, memory=memory).most_likely() == pytest.approx(CUP, abs=0.2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VERSION_1[:90], "line 2"),
        (json.dumps({"version": 4}), "Upgrade"),
        (VERSION_1.replace("3.0,", "NaN,"), "reports.cup"),
        (VERSION_1.replace("null", '"AAAA"'), "cut short"),
        ("[]", "saved memory"),
        (with_a_photo("/9g"), "'cup' is cut short"),
        (with_a_photo("AAAA"), "JPEG"),
    ],
)
def test_a_bad_file_is_named_and_changes_nothing(tmp_path, text, message):
    memory = after_a_search_for_a_book()
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(InputError, match=f"bad.json.*{message}"):
        memory.load(tmp_path / "bad.json")
    assert len(memory) == 6
