import numpy as np
import pytest
from matplotlib.image import imread

from cos_search import Grid
from cos_search.drawing.picture import save_picture
from cos_search.outcome import Outcome

GRID = Grid.from_reachable([(0, 0)])


def test_the_belief_is_drawn_with_x_to_the_right_and_y_up(tmp_path):
    def hot_spot(cell):
        belief = np.zeros(GRID.shape)
        belief[cell] = 1
        save_picture(tmp_path / "a.png", Outcome(False, "", None, 0, 0, 0, (), belief), GRID, "")
        return np.median(np.argwhere(imread(tmp_path / "a.png")[..., 1] < 0.2), axis=0)

    (top, left), (bottom, right) = hot_spot((0, -1)), hot_spot((-1, 0))
    assert top < bottom and left < right


@pytest.mark.parametrize(
    ("name", "mark"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_an_empty_search_with_odd_names_is_drawn(tmp_path, name, mark):
    odd = r"$\nonsense{$"
    outcome = Outcome(False, odd, None, 0, 0, 0)
    save_picture(tmp_path / name, outcome, GRID, odd, [(odd, (0, 0, 0), (1, 1, 1))])
    assert (tmp_path / name).read_bytes().startswith(mark)
