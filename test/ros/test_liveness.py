from cos_search.ros.common.liveness import LONGEST_TICK, ListeningClock


def test_a_busy_spell_hardly_counts():
    clock = ListeningClock(iter([0, 0.125, 0.25, 30.25]).__next__)
    assert [clock.now() for _ in range(3)] == [0.125, 0.25, 0.25 + LONGEST_TICK]
