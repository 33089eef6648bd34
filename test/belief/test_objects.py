"""The list of objects, under the mistakes that real detectors make."""

import math

import numpy as np
import pytest

from cos_search import Agent, Config, Detection, Grid, InputError, Pose
from cos_search.belief import Belief, confirmation, keyframes
from cos_search.belief.scope import Scope

COCO = Config.preset("coco").updated({"camera": {"height": 1.0}})
GRID = Grid.from_reachable([(x / 4, y / 4) for x in range(-12, 13) for y in range(-12, 13)])
PLACE, SURE = (0.0, 0.0, 0.9), COCO.planner.done_probability


def cup(score=0.8, size=0.11, place=PLACE, label="cup"):
    return Detection(label, place, score, None if size is None else (0.8 * size, size))


def around(count, turn=math.tau, radius=1.0):
    """Poses on an arc, each facing PLACE."""
    angles = np.arange(count) * turn / count
    return [Pose(-radius * math.cos(a), -radius * math.sin(a), a) for a in angles]


def seen(poses, frames, target="cup", **view):
    belief = Belief(GRID, target, COCO, {})
    for number, pose in enumerate(poses):
        belief.observe(pose, frames[number % len(frames)], **view)
    return belief


def chance(poses, frames, target="cup", **view):
    return seen(poses, frames, target, **view).candidates()[0].chance


def test_a_thing_that_looks_right_from_several_sides_is_sure():
    assert chance(around(1), [[cup()]]) < chance(around(4), [[cup()]]) > SURE
    assert chance(around(4), [[cup(None, None)]]) > SURE


def test_bare_reports_count_toward_a_find_only_from_a_step_apart():
    def certainty(stride, count):
        poses = [Pose(-1.5 + stride * n, 0) for n in range(count)]
        best = seen(poses, [[cup(None, None)]]).candidates()[0]
        assert best.chance > SURE
        return confirmation.certainty(best, COCO, verifying=False)

    assert certainty(0.07, 8) == 0  # Two steps' worth of a drive.
    assert certainty(0.07, 13) > SURE and certainty(0.24, 4) > SURE


def test_a_weak_report_repeated_for_ever_is_never_sure():
    some, many = (chance(around(count), [[cup(0.3)], [], []]) for count in (60, 600))
    assert many == pytest.approx(some, abs=0.05) and many < 0.75


def test_size_tells_a_look_alike():
    assert chance(around(12), [[cup(0.55, size=0.5)], []]) < 0.2
    assert chance(around(12), [[cup(0.55)], []]) > 0.85


def test_a_better_label_for_the_same_object_wins_and_a_neighbour_does_not():
    alone = chance(around(12), [[cup(0.5)], []])
    mouse, beside = cup(0.9, label="mouse"), cup(0.9, label="mouse", place=(0.4, 0.0, 0.9))
    assert chance(around(12), [[cup(0.5), mouse], [mouse]]) < 0.75 < SURE < alone
    assert chance(around(12), [[cup(0.5), beside], [beside]]) == pytest.approx(alone, abs=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_sending_each_frame_three_times_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    poses = [Pose(*rng.normal((-1, 0, 0), 0.15)) for _ in range(25)]
    frames = [
        [cup(rng.uniform(0.3, 0.9))] if n % 2 or rng.random() < 0.3 else [] for n in range(25)
    ]
    thrice = chance(np.repeat(poses, 3), [frame for frame in frames for _ in range(3)])
    assert thrice == pytest.approx(chance(poses, frames), rel=1e-9)


def test_a_mistake_counts_about_once_at_any_speed():
    """The detector is wrong for the last quarter metre of a drive past the object."""

    def log_odds(spacing):
        ys = np.arange(-0.875, 0.125, spacing) + spacing / 2
        frames = [[cup(None, None)] if y > -0.125 else [] for y in ys]
        return seen([Pose(-1.2, y) for y in ys], frames).candidates()[0].log_odds

    odds = [log_odds(spacing) for spacing in (0.25, 0.125, 0.05, 0.01)]
    assert np.ptp(odds) < 1 and max(odds) < 0


def test_a_rare_false_report_stays_rare_for_a_camera_that_stands_still():
    assert chance(around(1) * 300, [[cup()]] + [[]] * 29) < 0.1


def test_only_clear_views_count_as_misses():
    poses, frames = around(8), [[cup(0.5)]] + [[]] * 7
    once, open_view = chance(poses[:1], frames), np.full((6, 8), 3.0)
    assert chance(poses, frames, depth=open_view) < once / 2
    assert chance(poses, frames, depth=open_view / 10) == pytest.approx(once)
    assert chance(poses, frames, unplaced=["Cup"]) == pytest.approx(once)
    averted = [poses[0], *(Pose(each.x, each.y, each.yaw + 2) for each in poses[1:])]
    assert chance(averted, frames) == pytest.approx(once)


def test_a_rolled_camera_misses_only_what_its_image_holds():
    config = COCO.updated({"camera": {"hfov_deg": 100, "vfov_deg": 20}})
    misses = []
    for roll in (0.0, math.pi / 4, -math.pi / 4):
        belief = Belief(GRID, "cup", config, {})
        belief.observe(Pose(0, -1, 1.57), [cup(place=(0, 0.5, 1.5))])
        belief.observe(Pose(-1, 0), [], roll=roll)  # It is to the left, and as far up.
        misses.append(len(belief.candidates()[0].looks.share) - 1)
    assert misses == [0, 1, 0]


def test_two_things_in_one_frame_stay_two_and_either_is_a_find():
    other = (0.0, 0.3, 0.9)
    belief = seen(around(6), [[cup(), cup(place=other)]])
    np.testing.assert_allclose(
        sorted(each.position for each in belief.candidates()), [PLACE, other]
    )
    assert belief.snapshot().certainty.min() > SURE


def test_the_error_of_a_place_does_not_average_to_zero():
    track = seen(around(200), [[cup(size=1.5, label="couch")]], "couch").candidates()[0].track
    assert track.error > 0.15


def test_a_verifier_must_agree_and_can_settle_a_doubt():
    def after(score, opinion):
        belief = Belief(GRID, "cup", COCO, {})
        belief.verifying = True
        for pose in around(4):
            belief.observe(pose, [cup(score)])
            candidate = belief.candidates()[0]
            if opinion is not None and confirmation.wants_opinion(candidate, COCO):
                belief.objects.add_opinion(candidate.track, belief.objects.newest_view, opinion)
        return belief.snapshot().found_within < math.inf

    assert not after(0.9, None) and after(0.9, 0.8)
    assert chance(around(4), [[cup(0.3)]]) < SURE < chance(around(4), [[cup(0.5)]])
    assert after(0.3, 0.95) and not after(0.5, 0.0)


def test_a_rejected_find_leaves_its_neighbour_and_an_excluded_place_leaves_nothing():
    other = (0.0, 0.2, 0.9)
    belief = seen(around(6), [[cup(), cup(0.6, place=other)]])
    belief.confine(Scope(rejected=[PLACE]))
    assert belief.most_likely() == pytest.approx(other)
    belief.confine(Scope(excluded=[(0, 0, 1.0)]))
    assert not belief.candidates()
    assert np.linalg.norm(belief.snapshot().points[:, :2], axis=1).min() > 0.8
    with pytest.raises(InputError, match="leave nowhere"):
        belief.confine(Scope(excluded=[(0, 0, 100.0)]))


@pytest.mark.parametrize("seed", range(5))
def test_a_rejected_object_stays_so_as_its_place_moves(seed):
    rng, belief, first = np.random.default_rng(seed), Belief(GRID, "couch", COCO, {}), None
    for pose in around(20, radius=2.5):
        belief.observe(pose, [Detection("couch", rng.normal(PLACE, 0.3), 0.85)])
        if first:
            assert not belief.snapshot().certainty.max(initial=0) > SURE
        elif belief.snapshot().confidence > SURE:
            belief.confine(Scope(rejected=[first := belief.most_likely()]))
    assert first


def test_a_rejection_outlasts_its_belief():
    belief = Belief(GRID, "cup", COCO, {})
    belief.confine(Scope(rejected=[(0.1, 0.0, 0.9)]))
    belief.observe(around(1)[0], [cup()])
    assert not belief.candidates()


def test_a_sure_object_that_has_been_taken_away_is_not_found():
    belief = seen(around(6, radius=2), [[cup()]])
    assert belief.snapshot().found_within < 3
    for pose in around(20, radius=0.7) + around(20, radius=1):
        belief.observe(pose, [])
    assert belief.snapshot().found_within == math.inf and belief.candidates()[0].chance < 0.5


def test_doubt_draws_a_closer_look_for_a_while_and_then_the_search_goes_on():
    """One thing is reported as a cup in every other view, with a low score."""
    thing, pose, near = (2.0, 2.0, 0.9), Pose(0, 0, math.pi / 4), []
    wide = Grid.from_reachable([(x / 4, y / 4) for x in range(-16, 17) for y in range(-16, 17)])
    agent, sightings = Agent(wide, "cup", COCO, correlations={}), 0
    for _ in range(120):
        in_view = COCO.camera.sees(pose, thing) and math.dist(thing[:2], (pose.x, pose.y)) < 3
        sightings += in_view
        agent.observe(pose, [cup(0.3, place=thing)] if in_view and sightings % 2 else [])
        assert agent.act().name != "Done"
        pose = agent.decision.next_pose
        near.append(math.dist(thing[:2], (pose.x, pose.y)) < 1.3)
    assert any(near[:20]) and not any(near[-25:])


def test_the_list_forgets_its_oldest_views(monkeypatch):
    monkeypatch.setattr(keyframes, "CAPACITY", 16)
    late = cup(place=(0.0, 1.0, 0.9))
    belief = seen(around(60), [[cup()]] * 5 + [[late]] * 55, unplaced=["tv"])
    [candidate] = belief.candidates()
    assert candidate.position == pytest.approx(late.position) and len(candidate.track.sums) <= 16


@pytest.mark.parametrize(
    ("measures", "message"),
    [((75,), "score"), ((math.nan,), "score"), ((0.5, 0.1), "size"), ((0.5, (-1, 1)), "size")],
)
def test_a_bad_score_or_size_is_named(measures, message):
    with pytest.raises(InputError, match=message):
        Detection("cup", PLACE, *measures)


def test_placeholders_are_no_score_and_no_size():
    assert chance(around(2), [[cup(1.0, 0.0)]]) == chance(around(2), [[cup(None, None)]])


def test_range_follows_from_size_and_lens_unless_it_is_given():
    rates = COCO.rates("bottle")
    assert rates.range == pytest.approx(math.sqrt(math.prod(rates.size)) * 320 / rates.pixels, 0.01)
    for width, factor in ((320, 0.5), (1920, 1.0)):  # The model shrinks a wide image.
        other = COCO.updated({"camera": {"width": width}}).rates("bottle")
        assert other.range == pytest.approx(factor * rates.range, 0.02)
    given = COCO.updated({"detector": {"classes": {"Bottle": {"Range": 2.5}}}})
    assert given.rates("bottle").range == 2.5
