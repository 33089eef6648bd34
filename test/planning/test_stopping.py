from types import SimpleNamespace

import numpy as np

from cos_search import Config, Grid
from cos_search.planning.stopping import OUT_OF_REACH, PATIENCE, Stopping


def room(metres):
    return Grid.from_reachable([(x / 4, 0) for x in range(4 * metres)])


def belief(covered, candidate=0.0, views=0):
    weights, owner = np.array([candidate, 1 - candidate]), np.array([0, -1])
    return SimpleNamespace(
        beyond=np.zeros(2), covered=covered, weights=weights, owner=owner, viewed=[None] * views
    )


def test_a_sighting_in_the_last_view_puts_the_end_off_but_not_for_ever():
    stopping = Stopping(room(4), Config())
    assert stopping.exhausted(belief(0.99), 10)
    assert not stopping.exhausted(belief(0.99, candidate=0.9), 10)
    assert not stopping.exhausted(belief(0.99, candidate=0.9), 10 + PATIENCE)
    assert stopping.exhausted(belief(0.99, candidate=0.9), 11 + PATIENCE)


def test_a_resumed_search_looks_at_its_runner_up():
    assert not Stopping(room(4), Config()).exhausted(belief(0.99, candidate=0.9, views=400), 0)


def test_a_stall_ends_a_search_unless_the_map_has_grown():
    for metres, ends in (4, True), (8, False):
        stopping = Stopping(room(4), Config())
        assert not stopping.exhausted(belief(0.6), 20)
        stopping.take_up(room(metres))
        assert stopping.exhausted(belief(0.59), 21 + PATIENCE) == ends


def test_a_share_that_falls_as_a_landmark_is_found_is_no_stall():
    stopping = Stopping(room(4), Config())
    assert not stopping.exhausted(belief(0.8), 20)
    assert not stopping.exhausted(belief(0.6), 21 + PATIENCE)
    assert stopping.exhausted(belief(0.6), 22 + 2 * PATIENCE)


def test_the_jitter_of_false_landmarks_is_no_progress():
    stopping, rng = Stopping(room(4), Config()), np.random.default_rng(0)
    ends = [stopping.exhausted(belief(rng.normal(0.4, 0.015)), step) for step in range(200)]
    assert ends.index(True) in range(PATIENCE, PATIENCE + 10)


def test_steps_spent_on_a_candidate_are_no_stall():
    stopping = Stopping(room(4), Config())
    assert not stopping.exhausted(belief(0.6), 20)
    assert not stopping.exhausted(belief(0.6, candidate=0.9), 20 + PATIENCE)
    assert not stopping.exhausted(belief(0.6), 30 + PATIENCE)
    assert stopping.exhausted(belief(0.6), 20 + 2 * PATIENCE)


def growing_hall(metres):
    return Grid.from_occupancy(np.zeros((30, 20 * metres), np.int8), 0.05, growing=True)


def test_a_frontier_holds_the_search_until_it_proves_out_of_reach():
    stopping, open_ended = Stopping(growing_hall(8), Config()), belief(0.99)
    open_ended.beyond = np.array([0, 1.0])
    assert not stopping.exhausted(open_ended, OUT_OF_REACH * PATIENCE)
    stopping.take_up(growing_hall(9))
    assert not stopping.exhausted(open_ended, 2 * OUT_OF_REACH * PATIENCE)
    assert stopping.exhausted(open_ended, 2 * OUT_OF_REACH * PATIENCE + 1)


def test_a_map_that_shuts_the_robot_in_is_given_time_to_open():
    stopping = Stopping(growing_hall(8), Config())
    stopping.take_up(growing_hall(2))
    assert not stopping.exhausted(belief(0.99), 10)
    stopping.take_up(growing_hall(8))
    assert stopping.exhausted(belief(0.99), 11)


def test_dropped_views_do_not_turn_the_clock_back():
    stopping = Stopping(room(4), Config())
    assert not stopping.exhausted(belief(0.5, views=800), 1)
    assert not stopping.exhausted(belief(0.5, views=1), 2)
    assert stopping.exhausted(belief(0.5, views=2 + PATIENCE), 3)
