import numpy as np
import pytest

from cos_search import InputError
from cos_search.imaging.frame import Frame, Intrinsics
from cos_search.imaging.images import check_sighted


@pytest.mark.parametrize(("mean", "noise"), [(8, 4), (15, 6), (30, 6)])
def test_the_noise_of_a_dark_room_is_no_picture(mean, noise):
    colour = np.random.default_rng(0).normal(mean, noise, (480, 640, 3)).clip(0).astype(np.uint8)
    frame = Frame(colour, np.ones((480, 640), np.float32), Intrinsics(500, 500, 320, 240))
    with pytest.raises(InputError, match="black or blank"):
        check_sighted(frame)
    colour[100:140, 100:140] += 60
    check_sighted(frame)
