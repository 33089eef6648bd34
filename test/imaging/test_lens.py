"""CameraInfo, against OpenCV's own projection and rectification."""

import math

import bags
import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cos_search import InputError
from cos_search.imaging.frame import Frame, Intrinsics
from cos_search.imaging.images import small_depth
from cos_search.imaging.lens import Calibration, is_rectified

SHAPE = 480, 640
K = Intrinsics(430, 425, 338, 221)
LENSES = {
    "plumb_bob": (-0.31, 0.11, 0.002, -0.001, -0.017),
    "rational_polynomial": (0.52, -2.6, 0.0007, -0.0002, 1.5, 0.4, -2.4, 1.43),
    "equidistant": (-0.02, 0.05, -0.04, 0.008),
}
STILL = np.zeros(3)
POINTS = np.random.default_rng(0).uniform((-0.7, -0.5, 1), (0.7, 0.5, 1), (200, 3))


def square(lens):
    return np.array([[lens.fx, 0, lens.cx], [0, lens.fy, lens.cy], [0, 0, 1.0]])


def info(k=K, model="plumb_bob", d=(), p=None, roi=(0, 0, 0, 0), shape=SHAPE, **fields):
    made = bags.camera_info(0, k, shape)
    made.distortion_model, made.d = model, np.array(d, float)
    made.p = np.c_[square(p or k), STILL].ravel()
    made.roi.x_offset, made.roi.y_offset, made.roi.width, made.roi.height = roi
    for name, value in fields.items():
        setattr(made, name, value)
    return made


def projected(points, model):
    project = cv2.fisheye.projectPoints if model == "equidistant" else cv2.projectPoints
    return project(points[None], STILL, STILL, square(K), np.array(LENSES[model]))[0].reshape(-1, 2)


@pytest.mark.parametrize("model", LENSES)
def test_a_raw_image_goes_by_k_and_d(model):
    message = info(model=model, d=LENSES[model], p=Intrinsics(300, 300, 320, 240))
    lens = Calibration.from_msg(message).intrinsics(SHAPE, rectified=False)
    assert lens.rays(projected(POINTS, model)) == pytest.approx(POINTS, abs=1e-6)
    assert lens.pixels(POINTS * 3) == pytest.approx(projected(POINTS, model))


def test_a_rectified_image_goes_by_p_and_r():
    p, d = Intrinsics(380, 385, 330, 230), np.array(LENSES["plumb_bob"])
    r = Rotation.from_rotvec([0.02, -0.05, 0.03]).as_matrix()
    lens = Calibration.from_msg(info(d=d, p=p, r=r.ravel())).intrinsics(SHAPE, rectified=True)
    # What image_proc's rectification takes each pixel from.
    sources = cv2.initUndistortRectifyMap(square(K), d, r, square(p), SHAPE[::-1], cv2.CV_32FC2)[0]
    pixels = np.mgrid[0:640:90, 0:480:70].reshape(2, -1).T
    rays = lens.rays(pixels)
    assert projected(rays, "plumb_bob") == pytest.approx(sources[tuple(pixels.T[::-1])], abs=0.01)
    assert lens.pixels(rays) == pytest.approx(pixels, abs=1e-6)


def test_pixels_that_no_ray_reaches_have_none():
    folding = Calibration.from_msg(info(d=(-0.5, 0, 0, 0, 0))).raw
    assert np.isnan(folding.rays([(0, 0), (338, 300)])[:, 0]).tolist() == [True, False]
    fisheye = Calibration.from_msg(info(Intrinsics(160, 160, 320, 240), "equidistant", [0] * 4))
    ahead, behind = fisheye.raw.rays([(480, 240), (639, 240)])[:, 0]
    assert ahead == pytest.approx(math.tan(1)) and math.isnan(behind)
    assert math.degrees(fisheye.pinhole.hfov) > 110


@pytest.mark.parametrize(
    ("fields", "crop", "step", "doubted"),
    [
        ({"roi": (240, 120, 320, 240)}, np.s_[120:360, 240:560], 1, False),
        ({"binning_x": 4, "binning_y": 4}, np.s_[:], 4, False),
        (
            {"roi": (240, 120, 400, 360), "binning_x": 2, "binning_y": 2},
            np.s_[120:, 240:],
            2,
            False,
        ),
        ({}, np.s_[:], 2, True),
        ({"roi": (240, 120, 320, 200)}, np.s_[:], 1, True),
    ],
)
def test_a_cropped_binned_or_scaled_pixel_keeps_its_ray(fields, crop, step, doubted):
    places = np.dstack(np.mgrid[:480, :640][::-1]).astype(np.float32)[crop]
    image = cv2.resize(places, None, fx=1 / step, fy=1 / step, interpolation=cv2.INTER_AREA)
    calibration = Calibration.from_msg(info(d=LENSES["plumb_bob"], **fields))
    ray = calibration.intrinsics(image.shape, False).rays([(70, 30)])
    assert projected(ray, "plumb_bob")[0] == pytest.approx(image[30, 70], abs=1e-3)
    assert bool(calibration.doubts(image.shape)) == doubted


def test_either_matrix_stands_in_for_the_other():
    d = LENSES["plumb_bob"]
    for empty in {"p": np.zeros(12)}, {"k": np.zeros(9)}:
        message = info(d=d, r=np.zeros(9))
        vars(message).update(empty)
        assert Calibration.from_msg(message).intrinsics(SHAPE, rectified=True) == K
    assert Calibration.from_msg(message).intrinsics(SHAPE, rectified=False) == K
    message.p = np.zeros(12)
    with pytest.raises(InputError, match="Calibrate the camera"):
        Calibration.from_msg(message)


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (info(Intrinsics(277, 277, 160, 120)), "principal point"),
        (info(Intrinsics(920, 920, 640, 360)), "principal point"),
        (info(Intrinsics(3.6, 3.6, 320, 240)), "in pixels"),
        (info(Intrinsics(554, 240, 320, 240)), "square"),
        (info(model="double_sphere", d=(0.2, 0.5)), "double_sphere"),
    ],
)
def test_unlikely_numbers_are_doubted(message, words):
    (doubt,) = Calibration.from_msg(message).doubts(SHAPE)
    assert words in doubt


def test_an_image_of_another_shape_is_refused():
    with pytest.raises(InputError, match=r"640 x 480 pixels.* 848 x 480"):
        Calibration.from_msg(info()).intrinsics((480, 848), False)


def test_rectified_depth_beside_raw_colour_is_named_if_the_lens_bends():
    wide = Calibration.from_msg(info(d=LENSES["plumb_bob"]))
    assert "Use rectified colour" in wide.misregistration(False, "/depth/image_rect")
    assert not wide.misregistration(True, "/depth/image_rect")
    assert not wide.misregistration(False, "/depth/image_raw")
    assert not Calibration.from_msg(info()).misregistration(False, "/depth/image_rect")


def test_names_that_mean_rectified():
    assert all(map(is_rectified, ["/a/image_rect_color/compressed", "image_rect", "/a/rect/image"]))
    assert not any(map(is_rectified, ["/camera/image_raw", "/direct/image_color"]))


def test_a_usual_camera_is_its_own_pinhole():
    lens = Intrinsics(518, 519, 325.5, 253.5)
    pinhole = Calibration.from_msg(info(lens)).pinhole
    assert (math.tan(pinhole.hfov / 2), pinhole.width) == (pytest.approx(320 / 518), 640)
    assert np.array_equal(pinhole.to_optical, np.eye(4))
    assert Calibration.from_msg(info(lens, p=Intrinsics(1, 1, 0, 0))).pinhole == pinhole
    depth = np.random.default_rng(0).random(SHAPE, np.float32)
    assert np.array_equal(pinhole.depth(Frame(depth, depth, lens)), small_depth(depth))


@pytest.mark.parametrize("rectified", [False, True])
@pytest.mark.parametrize(
    "message",
    [
        info(roi=(360, 0, 280, 200)),
        info(d=LENSES["plumb_bob"], p=Intrinsics(340, 370, 350, 215)),
        info(model="equidistant", d=LENSES["equidistant"], binning_x=2, binning_y=2),
        info(r=Rotation.from_rotvec([0, 0.15, 0]).as_matrix().ravel()),
    ],
)
def test_the_pinhole_and_its_depth_put_a_wall_where_it_is(message, rectified):
    calibration, normal = Calibration.from_msg(message), np.array([0.3, -0.2, 1])
    rows, columns = shape = calibration.shape
    lens, pinhole = calibration.intrinsics(shape, rectified), calibration.pinhole
    # Depth has a quarter of the colour image's pixels each way.
    pixels = np.dstack(np.mgrid[1.5:rows:4, 1.5:columns:4][::-1])
    depth = (2 / (lens.rays(pixels.reshape(-1, 2)) @ normal)).reshape(pixels.shape[:2])
    seen = pinhole.depth(Frame(np.zeros(shape), depth, lens))

    y, x = (np.indices(seen.shape) + 0.5) / np.reshape(seen.shape, (2, 1, 1)) * 2 - 1
    rays = np.dstack([x * math.tan(pinhole.hfov / 2), y * math.tan(pinhole.vfov / 2), x * 0 + 1])
    points = (rays * seen[..., None]) @ pinhole.to_optical[:3, :3].T
    assert points @ normal == pytest.approx(2, abs=0.03)
    assert np.ptp(lens.pixels(points.reshape(-1, 3)), axis=0).prod() > 0.6 * rows * columns
