"""The planner for buildings: its mathematics, and whole searches in two rooms."""

import itertools
import math

import numpy as np
import pytest
from box_worlds import CONFIG, cup_at, two_rooms

from cos_search import Agent, Detection, Pose
from cos_search.belief.coverage import NOT_REACHED, TOO_HIGH
from cos_search.models.actions import HEADINGS, Action
from cos_search.planning import beam
from cos_search.planning.tours import _alphas, plan_tours
from cos_search.planning.visibility_table import visibility_table


def search(house, config=CONFIG, phantom=None, shut=False, limit=400):
    """The agent at the end, and the poses on the way. A shut door is at x = 4."""
    agent, poses = Agent(house.grid, "cup", config, correlations={}), []
    house.teleport(Pose(1.125, 1.125, 0, config.camera.pitches[0]))
    while len(poses) < limit:
        poses.append(house.pose)
        seen = [each for each in house.detect() if each.label == "cup"]
        depth = house.depth()
        if shut and abs(house.pose.yaw) < 2:
            depth = np.minimum(depth, 4 - house.pose.x)
        agent.observe(house.pose, seen + (phantom(house.pose) if phantom else []), depth)
        if (action := agent.act()) is Action.Done or agent.exhausted:
            break
        if not (shut and agent.decision.next_pose.x > 3.7):
            house.step(action)
    return agent, poses


@pytest.fixture(scope="module")
def evaluator():
    house = two_rooms()
    agent = Agent(house.grid, "cup", CONFIG, correlations={})
    pose = Pose(2.625, 1.875, 0, CONFIG.camera.pitches[0])
    agent.observe(pose, [], house.depth(pose=pose))
    return agent.planner.subgoals.evaluator(agent.belief.snapshot())


def test_the_sparse_table_is_the_dense_one(evaluator):
    table = visibility_table(evaluator.model)
    sparse = np.zeros((len(evaluator.model.waypoints), HEADINGS, len(evaluator.weights)))
    framed = table.facing[:, None] >> np.arange(HEADINGS) & 1
    sparse[table.waypoint, :, table.hypothesis] = framed * table.chance[:, None]
    dense = evaluator.visibility(np.arange(len(sparse) * HEADINGS)).chance
    assert dense.any()
    assert np.abs(sparse.reshape(dense.shape) - dense).sum() < 1e-4 * dense.sum()


def test_an_alpha_vector_is_the_mean_discount_at_the_first_sighting():
    rng = np.random.default_rng(0)
    chances, edges = rng.random((4, 3)).astype(np.float32), rng.uniform(0.5, 1, (4, 4))
    orders = np.array([rng.permutation(4) for _ in range(4)])
    for order, alpha in zip(orders, _alphas(chances, orders, edges).T, strict=True):
        decays = np.cumprod([1, *edges[order[:-1], order[1:]]])
        mean = np.zeros(3)
        for sighted in itertools.product([False, True], repeat=4):
            chance = np.where(np.array(sighted)[:, None], chances[order], 1 - chances[order])
            mean += chance.prod(axis=0) * decays[list(sighted)].max(initial=0)
        assert alpha == pytest.approx(mean, rel=1e-5)


def test_the_beam_finds_a_path_as_good_as_the_best_of_all(evaluator, monkeypatch):
    monkeypatch.setattr(beam, "DEPTH", 5)
    lattice, weights, discount = evaluator.lattice, evaluator.weights, evaluator.discount
    table = visibility_table(evaluator.model)
    tours = plan_tours(lattice, table, weights, evaluator.here, discount, -1)

    def value(path):
        left, earned, decay = weights.copy(), 0.0, 1.0
        for step, (last, view) in enumerate(itertools.pairwise([evaluator.here, *path])):
            following, costs = lattice.successors(np.array([last]))
            decay *= discount ** costs[0, following[0].tolist().index(view)]
            waypoint, heading = divmod(view, HEADINGS)
            mine = (
                (table.waypoint == waypoint)
                & (table.facing >> heading & 1 > 0)
                & (view not in path[:step])
            )
            sighted = left[table.hypothesis[mine]] * table.chance[mine]
            earned += decay * sighted @ table.payoff[mine]
            left[table.hypothesis[mine]] -= sighted
        turns = [
            min((abs((n - heading + 4) % 8 - 4) for n in range(8) if ways >> n & 1), default=4)
            for ways in tours.ways[waypoint].tolist()
        ]
        onward = (
            left @ tours.alphas * discount ** (lattice.move_cost * tours.moves[waypoint] + turns)
        )
        return earned + decay * onward.max()

    paths = [[evaluator.here]]
    for _ in range(5):
        paths = [
            [*p, v]
            for p in paths
            for v in lattice.successors(np.array(p[-1:]))[0][0].tolist()
            if v >= 0
        ]
    values = [value(path[1:]) for path in paths]
    found = beam.best_path(lattice, table, tours, weights, evaluator.here, discount)[0]
    assert max(values) - value(found.tolist()) < 0.02 * np.ptp(values)


@pytest.mark.parametrize("seed", range(3))
def test_a_cup_against_the_far_side_of_a_wall_is_found_from_its_own_room(seed):
    house = two_rooms(cup_at(4.15, 3.0, 0.8), seed=seed)
    agent, poses = search(house)
    assert agent.act() is Action.Done
    assert not agent.exhausted
    assert house.is_find("cup", agent.belief.most_likely())
    assert poses[-1].x > 4.05
    assert len(poses) < 120


@pytest.mark.parametrize(
    "place",
    [(1.5, 4.6, 0.9), (1.5, 6.3, 0.9), (4.45, 3.0, 0.2)],
    ids=["behind glass", "in a mirror", "in a solid"],
)
def test_a_sure_report_that_never_comes_again_holds_the_robot_only_for_a_while(place):
    count = itertools.count()
    house = two_rooms(cup_at(4.7, 3.3, 0.8))
    agent, poses = search(house, phantom=lambda _: [Detection("cup", place)] * (next(count) < 4))
    assert agent.act() is Action.Done
    assert house.is_find("cup", agent.belief.most_likely())
    assert len(poses) < 200


@pytest.mark.parametrize("error", [(0.3, 0), (-0.3, 0), (0, 0.3), (0, -0.3)])
def test_a_robot_that_is_mislocated_for_a_while_still_finds_the_cup(error):
    house = two_rooms(cup_at(4.15, 3.0, 0.8))
    house.teleport(Pose(5.625, 2.125, 0, CONFIG.camera.pitches[0]))
    agent = Agent(house.grid, "cup", CONFIG, correlations={})
    for x, y, heading in itertools.product([5.375, 5.625], [2.625, 2.875, 3.125], [3, 4, 5]):
        true = Pose(x, y, heading * math.pi / 4, house.pose.pitch)
        seen = [each for each in house.detect(true) if each.label == "cup"]
        seen = [Detection("cup", tuple(np.add(each.position, (*error, 0)))) for each in seen]
        believed = Pose(x + error[0], y + error[1], true.yaw, true.pitch)
        agent.observe(believed, seen, house.depth(pose=true))
    assert agent.belief.candidates()[0].chance > 0.9
    for _ in range(100):
        agent.observe(house.pose, house.detect(), house.depth())
        if (action := agent.act()) is Action.Done:
            break
        house.step(action)
    assert action is Action.Done
    assert house.is_find("cup", agent.belief.most_likely())


def test_a_search_begins_with_a_look_round_unless_it_has_a_likely_candidate():
    _, poses = search(two_rooms(), limit=HEADINGS + 4)
    assert {(pose.x, pose.y) for pose in poses[:HEADINGS]} == {(1.125, 1.125)}
    assert len({round(pose.yaw, 3) for pose in poses[:HEADINGS]}) == HEADINGS
    assert poses[-1].distance_to(poses[0]) > 0
    _, poses = search(
        two_rooms(), phantom=lambda _: [Detection("cup", (3.0, 1.2, 0.05), 0.9)], limit=HEADINGS
    )
    assert poses[-1].distance_to(poses[0]) > 0


def test_a_view_that_was_passed_between_two_plans_is_not_planned_for_again():
    agent, poses = search(two_rooms(), limit=30)
    subgoals = agent.planner.subgoals
    assert subgoals.taken == set(map(subgoals.lattice.locate, poses))


def test_what_was_sure_from_nearby_is_found_though_depth_never_shows_its_place():
    count, shelf = itertools.count(), (1.5, 3.0, 0.3)
    agent, poses = search(
        two_rooms(), phantom=lambda _: [Detection("cup", shelf)] * (next(count) < 4)
    )
    assert agent.act() is Action.Done
    assert agent.belief.most_likely() == pytest.approx(shelf)
    assert len(poses) < 60


def test_a_search_for_what_is_not_there_ends_and_a_thorough_one_ends_later():
    lengths = []
    for thoroughness in 0.7, CONFIG.task.thoroughness:
        agent, poses = search(two_rooms(), CONFIG.updated({"task": {"thoroughness": thoroughness}}))
        assert agent.exhausted
        assert agent.act() is not Action.Done
        assert agent.belief.coverage().covered >= min(thoroughness, 0.9)
        lengths.append(len(poses))
    assert lengths[0] < 0.7 * lengths[1]
    never = CONFIG.updated({"task": {"thoroughness": 1}})
    assert not search(two_rooms(), never, limit=lengths[1] + 20)[0].exhausted


def test_a_room_behind_a_shut_door_is_named():
    agent, _ = search(two_rooms(), shut=True, limit=600)
    coverage = agent.belief.coverage()
    assert agent.exhausted
    assert coverage.covered < 0.8
    assert coverage.gaps[0].reason == NOT_REACHED
    assert coverage.gaps[0].position[0] > 4


def test_places_too_high_for_the_camera_are_named():
    steep = CONFIG.updated({"camera": {"height": 0.3, "pitches_deg": [25]}})
    steep = steep.updated({"task": {"thoroughness": 0.5}})
    agent, _ = search(two_rooms(config=steep), steep)
    assert agent.exhausted
    gap = agent.belief.coverage().gaps[0]
    assert gap.reason == TOO_HIGH
    assert min(math.dist(gap.position[:2], top) for top in [(1.5, 3), (4.45, 3)]) < 1
