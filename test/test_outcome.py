from cos_search.outcome import result_sentence


def test_a_find_says_what_and_where_without_claiming_certainty():
    sentence = result_sentence(
        "Mug", found=True, position=(1, -0.001, 0.9), confidence=0.999, steps=1, distance=0.25
    )
    assert sentence == "Found Mug at (1.00, 0.00, 0.90), 99% sure, after 1 step and 0.2 m."


def test_a_failure_says_why():
    sentence = result_sentence(
        "Mug", found=False, position=None, confidence=0, steps=7, distance=2, reason="cancelled"
    )
    assert sentence == "Did not find Mug after 7 steps and 2.0 m: cancelled."


def test_a_guess_is_named_only_if_it_would_not_read_as_nothing():
    def sentence(confidence):
        return result_sentence(
            "Mug", found=False, position=(1, 2, 0), confidence=confidence, steps=7, distance=2
        )

    assert "the best guess is (1.00, 2.00, 0.00), 1% sure" in sentence(0.01)
    assert "guess" not in sentence(0.009)
