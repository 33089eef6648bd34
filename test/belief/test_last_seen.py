import math

import numpy as np
import pytest

from cos_search import Config, Detection, Grid, InputError, Memory, Pose
from cos_search.belief import Belief, photos
from cos_search.belief import memory as memory_module
from cos_search.belief.sighting import format_age, sighting_sentences

COCO = Config.preset("coco")
GRID = Grid.from_reachable([(x / 4, y / 4) for x in range(-20, 21) for y in range(-4, 5)])
HERE, THERE = (3.0, 1.3, 1.0), (-3.0, 1.3, 1.0)
JPEG = b"\xff\xd8"


def cup(place=HERE, score=0.8):
    return Detection("cup", place, score, (0.1, 0.12))


class Home:
    """A memory, and searches for a book that walk past a place."""

    def __init__(self):
        self.now = 0.0
        self.memory = Memory(half_life=100, clock=lambda: self.now)

    def search(self, at, place=HERE, seen=(), y=0.0):
        self.now = at
        belief = Belief(GRID, "book", COCO, {}, memory=self.memory)
        for dx in np.arange(-0.75, 0.8, 0.25):
            belief.observe(Pose(place[0] + dx, y, math.atan2(place[1] - y, -dx)), seen)
        return belief


@pytest.fixture
def home():
    return Home()


def test_the_chance_is_what_the_next_search_would_start_from(home):
    belief = home.search(0, seen=[cup(score=0.45)])
    belief.observe(Pose(3, 0.5, 1.5), [])
    belief.observe(Pose(2.5, 0.5, 1.0), [Detection("vase", HERE, 0.6, (0.1, 0.12))])
    [sighting] = home.memory.last_seen("Cup")
    [candidate] = Belief(GRID, "cup", COCO, {}, memory=home.memory).objects.candidates("cup")
    assert 0.1 < sighting.chance < 0.9
    assert sighting.chance == pytest.approx(candidate.chance, abs=0.01)
    assert (sighting.target, sighting.position) == ("cup", pytest.approx(HERE))


def test_age_alone_takes_nothing_away(home):
    home.search(0, seen=[cup()])
    [fresh] = home.memory.last_seen("cup")
    home.now = 3 * 86400
    [old] = home.memory.last_seen("cup")
    assert not home.memory.recall()
    assert (old.age, old.chance) == (home.now, fresh.chance)
    assert sighting_sentences("cup", [old]) == [
        "Last saw cup at (3.00, 1.30, 1.00), 3 days ago, 94% likely to be there."
    ]


@pytest.mark.parametrize(
    ("ways", "most"), [([0.0], 0.9), ([0.0, 0.3, -0.3], 0.2)], ids=["the same spots", "others too"]
)
def test_an_object_that_has_gone_is_still_named_after_a_reload(home, ways, most, tmp_path):
    home.search(0, seen=[cup()])
    for y in ways:
        home.search(10, y=y)
    home.memory.save(tmp_path / "m.json")
    home.memory.clear()
    assert home.memory.last_seen("cup") == []
    home.memory.load(tmp_path / "m.json")
    [sighting] = home.memory.last_seen("cup")
    assert sighting.age == 10 and sighting.chance < most and sighting.chance_then > 0.9
    assert "has missed it since" in sighting_sentences("cup", [sighting])[0]


def test_misses_from_before_it_came_do_not_count(home):
    for number, y in enumerate((0.3, 0.6, -0.3)):
        home.search(number, y=y)
    home.search(5, seen=[cup(score=0.5)])
    other = Home()
    other.search(5, seen=[cup(score=0.5)])
    assert home.memory.last_seen("cup") == other.memory.last_seen("cup")


def test_the_newest_credible_comes_first(home):
    home.search(0, seen=[cup(score=0.9)])
    home.search(10, THERE, [cup(THERE, 0.7)])
    home.now = 20
    Belief(GRID, "book", COCO, {}, memory=home.memory).observe(Pose(0, 0, 1.5), [cup((0, 1, 1))])
    assert [each.age for each in home.memory.last_seen("cup")] == [10, 20, 0]
    for y in (0.3, -0.3):
        home.search(30, THERE, y=y)
    assert [each.age for each in home.memory.last_seen("cup")] == [30, 10, 20]


def test_a_stray_report_is_not_called_a_sighting(home):
    home.search(0).observe(Pose(3, 0.5, 1.5), [cup(score=0.3)])
    [sentence] = sighting_sentences("cup", home.memory.last_seen("cup"))
    assert sentence.startswith("May have seen cup")


def test_frames_that_miss_it_do_not_make_it_younger(home):
    belief = home.search(0, seen=[cup()])
    for home.now in (50, 60):
        belief.observe(Pose(3, 0, math.pi / 2), [])
    assert home.memory.last_seen("cup")[0].age == 60
    belief.observe(Pose(3, 0, math.pi / 2), [cup()])
    assert home.memory.last_seen("cup")[0].age == 0


def test_a_rare_class_outlasts_the_limit_on_views(home, monkeypatch):
    monkeypatch.setattr(memory_module, "MAX_VIEWS", 8)
    monkeypatch.setattr(memory_module, "MAX_FORMER", 18)
    home.search(0, seen=[cup()])
    for number in range(1, 9):
        home.search(number, THERE, [Detection("tv", (-3, number, 1))], y=number / 8)
    assert len(home.memory._former) <= 18
    assert home.memory.last_seen("cup")[0].chance > 0.9


def test_classes_unseen_unknown_and_known_only_to_the_detector(home):
    home.search(0, seen=[Detection("Rubber Duck", HERE, 0.9)])
    assert home.memory.last_seen("rubber duck")[0].position == pytest.approx(HERE)
    assert home.memory.last_seen("cup") == []
    for name, words in ("mug", "cup"), ("ruber duck", "rubberduck"), ("", "Choose from"):
        with pytest.raises(InputError, match=f"Unknown class.*{words}"):
            home.memory.last_seen(name)


def test_a_wall_keeps_a_view_without_depth_from_missing_it(home):
    pixels = np.zeros((80, 240), np.int8)
    pixels[55:57] = 100
    walled = Grid.from_occupancy(pixels, 0.05, (-6, -2, 0), 0.2, (0, 0))
    home.search(0, seen=[cup((3, 0.6, 1))])
    belief = Belief(GRID, "book", COCO, {}, memory=home.memory)
    for x in np.arange(2.25, 3.8, 0.25):
        belief.observe(Pose(x, 1.2, math.atan2(-0.6, 3 - x), 0.5), [])
    assert home.memory.last_seen("cup")[0].has_gone
    assert not home.memory.last_seen("cup", COCO, walled)[0].has_gone


def test_each_object_keeps_the_best_photograph_of_its_latest_search(home, tmp_path):
    memory = home.memory
    home.search(0, seen=[cup(), cup((3.6, 1.3, 1))])
    for quality in (1, 3, 2):
        memory.keep_photo(cup(), JPEG + bytes([quality]), quality)
    assert not memory.wants_photo(cup(), 4) and memory.wants_photo(cup(), 5)
    memory.save(tmp_path / "m.json")
    memory.load(tmp_path / "m.json")
    assert {round(each.position[0], 1): each.photo for each in memory.last_seen("cup")} == {
        3.0: JPEG + b"\3",
        3.6: b"",
    }
    home.search(1, seen=[cup()])
    assert memory.wants_photo(cup(), 1)
    memory.keep_photo(cup(), JPEG + b"new", 1)
    assert memory.last_seen("cup")[0].photo == JPEG + b"new"
    for bad in b"GIF89a", "text", JPEG + bytes(photos.MAX_PHOTO_BYTES):
        with pytest.raises(InputError, match="photograph"):
            memory.keep_photo(cup(), bad)


@pytest.mark.parametrize("size", [10, 1_000_000])
def test_photographs_are_bounded_and_a_crowd_pushes_out_only_its_own(home, size):
    home.search(0, seen=[cup()])
    home.memory.keep_photo(cup(), JPEG)
    for x in range(photos.MAX_PHOTOS + 5):
        home.memory.keep_photo(Detection("person", (x, 0, 1)), JPEG + bytes(size))
    kept = home.memory._photos.all
    assert len(kept) <= photos.MAX_PHOTOS
    assert sum(len(each.jpeg) for each in kept) <= photos.MAX_TOTAL_BYTES
    assert home.memory.last_seen("cup")[0].photo == JPEG


def test_ages_read_as_people_say_them():
    ages = [format_age(seconds) for seconds in (1, 119, 120, 7300, 200_000)]
    assert ages == ["1 second", "119 seconds", "2 minutes", "2 hours", "2 days"]
