import numpy as np
import pytest

from cos_detector import Box
from cos_detector.photograph import INK, photograph
from cos_search.imaging.images import decode_colour

RED = 200, 0, 0


def test_a_large_image_is_shrunk_and_its_box_and_caption_show():
    colour = np.full((1080, 1920, 3), RED, np.uint8)
    photo = decode_colour(photograph(colour, Box("cup", 0.5, (400, 400, 800, 800)), "cup"), "")
    assert photo.shape == (540, 960, 3) and (colour == RED).all()
    assert photo[300, 300] == pytest.approx(RED, abs=5)
    assert np.argmax(photo[300, 197]) == np.argmax(INK)
    assert photo[:32, :60].min(axis=2).max() > 180


@pytest.mark.parametrize("shape", [(1, 1, 3), (2, 3000, 3), (3000, 2, 3)])
def test_any_shape_and_any_caption_are_harmless(shape):
    colour, box = np.zeros(shape, np.uint8), Box("cup", 0.5, (0, 0, 1, 1))
    assert photograph(colour, box, "\0\x1b杯\udcff" * 999) == photograph(colour, box, "?" * 999)
    assert photograph(colour, box, "").startswith(b"\xff\xd8")
