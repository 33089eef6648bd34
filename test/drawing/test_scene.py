"""The description of a search that every view draws."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cos_search import Config, Detection, Grid, Pose
from cos_search.belief import Belief
from cos_search.belief.targets import Beliefs
from cos_search.drawing import beliefs, narration, shapes
from cos_search.drawing.album import Album, quality_of
from cos_search.drawing.scene import HEAT_LEVELS, Mark, Role, Scene
from cos_search.drawing.stage import Area, Stage
from cos_search.models.actions import Action
from cos_search.models.camera import Camera
from cos_search.planning.decision import Decision, Subgoal

GRID = Grid.from_reachable([(x / 4, y / 4) for x in range(16) for y in range(8)])
SHAKER = Detection("PepperShaker", (2.0, 2.3, 0.9))
STAGE = Stage(Area(0, 0, 12, 9))
PLACES = st.tuples(st.floats(0.5, 11.5), st.floats(0.5, 8.5), st.floats(0, 2))
OTHER_MARKS = st.builds(
    Mark,
    st.sampled_from([Role.CANDIDATE, Role.RULED_OUT, Role.LANDMARK]),
    st.sampled_from(["cup", "remote control", "WWW"]),
    PLACES,
)


@pytest.fixture
def belief():
    return Belief(GRID, "PepperShaker", Config.preset("ithor/kitchen"), {})


def facing_the_shaker():
    return (Pose(x / 4, y / 4, math.pi / 2, 0.5) for y in range(4, 8) for x in range(5, 12))


def roles_at(scene, place):
    return [mark.role for mark in scene.marks if math.dist(mark.position, place) < 0.01]


def test_a_report_is_the_best_guess_until_misses_rule_it_out(belief):
    views = facing_the_shaker()
    belief.observe(next(views), [SHAKER])
    scene = beliefs.belief_scene(belief, lambda _: b"photo")
    (best,) = scene.marks
    snapshot = belief.snapshot()
    assert best == Mark(
        Role.BEST_GUESS, SHAKER.label, SHAKER.position, snapshot.confidence, b"photo"
    )
    for pose in views:
        belief.observe(pose, [])
    scene = beliefs.belief_scene(belief, lambda _: b"")
    area, heat = scene.marks[0], scene.heat
    tile = (np.subtract(area.position[:2], heat.origin) // heat.side).astype(int)
    assert (area.role, heat.levels[tuple(tile)]) == (Role.LIKELIEST, heat.levels.max())
    assert roles_at(scene, SHAKER.position) == [Role.RULED_OUT]


@pytest.mark.parametrize("metres", [5, 150])
def test_the_heat_map_is_reddest_at_the_peak_and_small_on_any_map(metres):
    grid = Grid.from_reachable([(0, 0), (0.25, 0)], bounds=(-2, -1, metres, metres / 2))
    unseen, peak = np.ones(grid.shape), (grid.shape[0] - 5, 3)
    unseen[peak] = 1000
    heat = beliefs.heat_of(unseen, [], grid)
    assert heat.levels.size <= 1.1 * beliefs.MAX_TILES
    reddest = (np.argwhere(heat.levels == heat.levels.max()) + 0.5) * heat.side + heat.origin
    assert reddest.mean(axis=0) == pytest.approx(grid.centres[peak], abs=heat.side / 2)


def test_the_rest_fades_only_as_the_robot_grows_sure_of_a_candidate():
    def levels(chance):
        guess = Mark(Role.BEST_GUESS, "cup", (*GRID.centres[3, 3], 1), chance)
        heat = beliefs.heat_of(np.ones(GRID.shape), [guess], GRID)
        return heat.levels[3, 3], heat.levels[-3, -3]

    (_, blank), (_, in_doubt), (spot, sure) = levels(0), levels(0.5), levels(0.99)
    assert HEAT_LEVELS == spot > blank > in_doubt > sure == 0


def test_a_find_takes_the_place_and_the_photograph_of_its_mark():
    guess, other = (
        Mark(Role.BEST_GUESS, "cup", (1, 1, 1), 0.9),
        Mark(Role.CANDIDATE, "cup", (4, 1, 1), 0.5, b"x"),
    )
    find = Mark(Role.FOUND, "cup", (4.1, 1, 1), 0.95)
    found, demoted = Scene(marks=[guess, other]).with_finds([find]).marks
    assert (found.label, found.photo, demoted.label) == ("Found: cup, 95%", b"x", "cup? 90%")


@settings(derandomize=True, deadline=None, max_examples=60)
@given(PLACES, st.lists(OTHER_MARKS, max_size=12), PLACES)
def test_labels_collide_with_no_other_and_not_with_the_robot(place, others, at):
    find, robot = Mark(Role.FOUND, "remote control", place), Pose(*at[:2])
    labels = STAGE.labels([*others, find], robot)
    for (_, one), (_, other) in itertools.combinations(labels, 2):
        gaps = (
            one.left - other.right,
            other.left - one.right,
            one.bottom - other.top,
            other.bottom - one.top,
        )
        assert max(gaps) >= 0
    assert not any(area.holds((robot.x, robot.y)) for _, area in labels)
    assert labels[:1] == STAGE.labels([find], robot) != []


def test_a_full_set_of_candidates_in_one_spot_all_get_labels():
    roles = [
        Role.BEST_GUESS,
        *[Role.CANDIDATE] * beliefs.MAX_CANDIDATES,
        *[Role.RULED_OUT] * beliefs.MAX_RULED_OUT,
    ]
    marks = [Mark(role, "remote control", (11.4, 8.4, 1)) for role in roles]
    assert [mark.role for mark, _ in STAGE.labels(marks, Pose(11, 8))] == roles


@pytest.mark.parametrize(
    ("candidates", "drives", "words"),
    [
        ([], False, "steps ahead on its way to a viewpoint 2.0 m off, to look at likely places"),
        (
            [(3, 0, 1.5, 0.3)],
            True,
            "drives to a viewpoint 2.0 m off, for a better look at a possible cup.",
        ),
        ([(-3, 0, 1.5, 0.3)], True, "to look at likely places"),
    ],
)
def test_the_caption_says_what_the_robot_does_and_why(candidates, drives, words):
    decision = Decision(Action.MoveAhead, Pose(0.25, 0), Subgoal.NAVIGATE, Pose(2, 0))
    view, rows = (Pose(0, 0), Camera()), np.reshape(candidates, (-1, 4))
    assert words in narration.describe_decision("cup", decision, view, rows, drives)


def test_a_simulated_reports_box_is_where_a_pinhole_camera_shows_it():
    camera, pose = Camera(height=1, hfov_deg=90, vfov_deg=90), Pose(0, 0, math.pi / 2)
    ahead = Detection("cup", (0.5, 2, 1.5), size=(0.4, 0.2))
    (box,) = shapes.boxes_around([ahead, Detection("cup", (0, -2, 1))], camera, pose, (400, 400))
    assert box.corners == pytest.approx((230, 140, 270, 160))


def test_an_album_takes_a_new_photograph_only_from_clearly_nearer(belief):
    album, taken = Album(0.0), []
    for y in (0.0, 0.1, 1.25, 0.5):
        belief.observe(Pose(2, y, math.pi / 2, 0.5), [SHAKER])
        if album.wants(candidate := belief.candidates()[0]):
            album.offer(candidate.track, quality_of(candidate), y)
            taken.append(y)
    assert taken[-1] == album.photo(candidate.track) == 1.25 and 0.1 not in taken


def test_several_targets_share_one_heat_map_and_keep_their_own_marks():
    several = Beliefs(GRID, ["PepperShaker", "Bowl"], Config.preset("ithor/kitchen"))
    several.observe(next(facing_the_shaker()), [SHAKER])
    scene = beliefs.joint_scene(several.sought, lambda _: b"")
    shaker, bowl = (beliefs.belief_scene(each, lambda _: b"") for each in several.sought)
    assert (scene.targets, scene.marks) == (("PepperShaker", "Bowl"), shaker.marks)
    np.testing.assert_equal(scene.heat.levels, np.maximum(shaker.heat.levels, bowl.heat.levels))
    find = Mark(Role.FOUND, "PepperShaker", SHAKER.position)
    assert [mark.role for mark in bowl.with_finds([find]).marks] == [Role.FOUND, Role.LIKELIEST]


def test_a_view_follows_a_growing_map_in_a_few_leaps():
    stages = [Stage.around(np.zeros((1, 2)))]
    for metres in np.arange(0, 20, 0.1):
        stages.append(stages[-1].following(Stage.around(np.array([(0, 0), (metres, metres / 2)]))))
        assert stages[-1].area.holds((metres - 1e-9, metres / 2 - 1e-9))
    assert 3 < len(set(stages)) < 12
