from cos_search.ros.common.liveness import LONGEST_TICK, ListeningClock, Pause


def test_a_busy_spell_hardly_counts():
    clock = ListeningClock(iter([0, 0.125, 0.25, 30.25]).__next__)
    assert [clock.now() for _ in range(3)] == [0.125, 0.25, 0.25 + LONGEST_TICK]


def test_deadlines_stand_in_a_pause_but_not_for_ever():
    def counted(stamps):
        """The seconds that count, of one tick of 0.25 s for each stamp."""
        now = {"wall": 0.0, "stamp": 0}
        pause = Pause(lambda: now["stamp"], 10.0, lambda: now["wall"])
        clock = ListeningClock(lambda: now["wall"], pause.holds)
        for stamp in stamps:
            now.update(wall=now["wall"] + 0.25, stamp=stamp)
            elapsed = clock.now()
        return elapsed

    assert counted(range(1, 41)) == 10
    assert counted([7] * 40) == 0.5
    assert counted([7] * 80) == 10.5
    assert counted([0] * 40) == 10  # Nothing publishes the clock.
