"""A program written against release 0.1 (f377781). It is frozen: never edit it to follow a change.

It uses each Python name and argument that the README, docs/ and examples/ of that release show,
and imports nothing else of the project. If a part fails, mend the project. A later release gets
a program of its own.

Each part takes an empty folder. Those in NEEDS_DATA also take the folder of shared test data.
To run them all: python program_0_1.py [DATA]
"""

import csv
import functools
import math
import subprocess
import sys
import tempfile
import time
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

import numpy as np
import pomdp_py
import yaml
from PIL import Image

from cos_search import Agent, Config, Detection, Far, Grid, InputError, Memory, Near, Pose

# Other modules are imported by the parts that use them, so that a lost one fails only those.

MOVES = {"MoveAhead", "RotateLeft", "RotateRight", "LookUp", "LookDown"}
FLOOR = [(x / 4, y / 4) for x in range(12) for y in range(8)]
BOUNDS = (-1, -1, 4, 3)
TARGET = "PepperShaker"
PLACE = (3.2, 1.0, 0.9)
FACING_AWAY = Pose(1.0, 1.0, math.pi, 0.0)


def refusal(function, *arguments, **keywords):
    """The message of the InputError that a call must raise."""
    try:
        function(*arguments, **keywords)
    except InputError as error:
        assert isinstance(error, ValueError)
        return str(error)
    raise AssertionError(f"{function} took bad input")


def gap(here, there):
    return math.dist(here[:2], there[:2])


def kitchen():
    return Grid.from_reachable(FLOOR, bounds=BOUNDS), Config.preset("ithor/kitchen")


def guess(agent, pose=FACING_AWAY):
    agent.observe(pose, [])
    return agent.belief.most_likely()


def sight(agent, label=TARGET):
    for y in (0.5, 1.0, 1.5):
        agent.observe(Pose(2.0, y, 0.0, math.radians(30)), [Detection(label, PLACE)])


def write_map(folder, free):
    """A Nav2 map of 0.05 m pixels, from a mask indexed [y, x]."""
    Image.fromarray(np.where(free, 254, 0).astype(np.uint8)[::-1]).save(folder / "house.pgm")
    (folder / "house.yaml").write_text(
        "image: house.pgm\nresolution: 0.05\norigin: [0, 0, 0]\nnegate: 0\n"
        "free_thresh: 0.196\noccupied_thresh: 0.65\nmode: trinary\n"
    )
    return str(folder / "house.yaml")


def python(*arguments):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


def getting_started(folder):
    floor = [(x / 4, y / 4) for x in range(12) for y in range(8)]
    grid = Grid.from_reachable(floor, bounds=(-1, -1, 4, 3))
    config = Config.preset("ithor/kitchen")
    agent = Agent(grid, "PepperShaker", config, correlations={"StoveKnob": Near(1.2)})
    agent.observe(Pose(1.0, 1.0, 0.0, 0.0), [Detection("StoveKnob", (3.2, 1.0, 0.9))])
    assert agent.act().name in MOVES
    x, y, z = agent.belief.most_likely()
    assert gap((x, y), PLACE) < 1.7 and 0 <= z <= 2.4


def a_robot_of_its_own(folder):
    """The loop of python.md, with the moves as that page defines them."""
    grid, config = kitchen()
    pitches = [math.radians(pitch) for pitch in config.camera.pitches_deg]

    def search(agent):
        x, y, heading, tilt, names = 0.5, 0.5, 4, pitches.index(0), []
        while len(names) < config.task.max_steps and "Done" not in names:
            yaw, distance = heading * math.pi / 4, gap((x, y), PLACE)
            bearing = math.remainder(math.atan2(PLACE[1] - y, PLACE[0] - x) - yaw, math.tau)
            dip = math.atan2(config.camera.height - PLACE[2], distance) - pitches[tilt]
            seen = distance < 2 and max(abs(bearing), abs(dip)) < math.pi / 4
            agent.observe(
                pose=Pose(x=x, y=y, yaw=yaw, pitch=pitches[tilt]),
                detections=[Detection("pepper shaker", PLACE)] if seen else [],
                depth=None,
            )
            names.append(name := agent.act().name)
            ahead = x + round(math.cos(yaw)) / 4, y + round(math.sin(yaw)) / 4
            if name == "MoveAhead" and ahead in FLOOR:
                x, y = ahead
            heading = (heading + (name == "RotateLeft") - (name == "RotateRight")) % 8
            tilt += (name == "LookDown") - (name == "LookUp")
        assert names[-1] == "Done" and set(names[:-1]) <= MOVES
        assert gap((x, y), PLACE) <= config.task.stand_off + 0.25
        assert math.dist(agent.belief.most_likely(), PLACE) < 0.4
        return names

    by_name = Agent(
        grid=grid, target=TARGET, config=config, seed=3, correlations={}, memory=None, area=None
    )
    assert search(by_name) == search(Agent(grid, "pepper_shaker", config, 3, {}, None, None))


def hints_and_areas(folder):
    grid, config = kitchen()

    def distance_from_landmark(correlation):
        agent = Agent(grid, TARGET, config, correlations={"stove knob": correlation})
        sight(agent, "StoveKnob")
        return gap(agent.belief.most_likely(), PLACE)

    assert distance_from_landmark(Near(1.0)) < 1.5 < distance_from_landmark(Far(2.0))

    for left in (-0.5, 2.5):
        area = [(left, 2.0), (left + 1, 2.0), (left + 1, 3.0), (left, 3.0)]
        by_name = Agent(grid, TARGET, config, area=area)
        for agent in (by_name, Agent(grid, TARGET, config, 0, None, None, area)):
            assert gap(guess(agent), (left + 0.5, 2.5)) < 1


def views(folder):
    grid, config = kitchen()
    ignoring = Agent(grid, TARGET, config)
    ignoring.observe(FACING_AWAY, [Detection(label="Unicorn", position=(0.0, 1.0, 1.0))])
    assert gap(ignoring.belief.most_likely(), guess(Agent(grid, TARGET, config))) == 0

    # A miss says nothing of what is behind a surface.
    agent, wall = Agent(grid, TARGET, config), np.full((48, 64), 0.3, np.float32)
    sight(agent)
    for y in (0.5, 1.0, 1.5):
        agent.observe(Pose(2.25, y, 0.0, 0.5), [], wall)
        agent.observe(Pose(2.5, y, 0.0, 0.5), [], depth=wall)
    assert gap(agent.belief.most_likely(), PLACE) < 0.4


def memory(folder):
    grid, config = kitchen()

    def recalls(memory):
        return gap(guess(Agent(grid, TARGET, config, memory=memory)), PLACE) < 0.4

    first = Memory()
    sight(Agent(grid, "Knife", config, 0, None, first))
    first.save(folder / "by_position.json")
    first.save(path=str(folder / "by_name.json"))
    assert recalls(first)
    first.clear()
    assert not recalls(first)
    first.load(folder / "by_position.json")
    assert recalls(first)

    second = Memory(half_life=1800.0, clock=time.time)
    second.load(path=str(folder / "by_name.json"))
    assert recalls(second)

    now = 0.0
    fading = Memory(10.0, lambda: now)
    sight(Agent(grid, TARGET, config, memory=fading))
    assert recalls(fading)
    now = 1000.0
    assert not recalls(fading)


def bad_input(folder):
    grid, config = kitchen()
    assert "PepperShaker" in refusal(Agent, grid, "PeperShaker", config)
    assert "max_steps" in refusal(config.updated, {"task": {"max_step": 50}})
    assert refusal(Config.preset, "ithor/garage")
    assert refusal(Config.load, folder / "absent.yaml")
    assert refusal(Grid.from_map, folder / "absent.yaml")
    assert refusal(Grid.from_reachable, [(0, 0), (1000, 1000)])


def grids(folder):
    config = Config.preset("coco")

    def is_searched(grid, x, y):
        agent = Agent(grid, "cup", config)
        for side in (-0.25, 0, 0.25):
            agent.observe(Pose(x - 1, y + side, 0.0, 0.0), [Detection("cup", (x, y, 1.0))])
        assert agent.act().name in {*MOVES, "Done"}
        return gap(agent.belief.most_likely(), (x, y)) < 0.5

    coarse = [(x / 2, y / 2) for x in range(6) for y in range(4)]
    assert is_searched(Grid.from_reachable(FLOOR), 2, 1)
    assert is_searched(Grid.from_reachable(coarse, BOUNDS, 0.5), 2, 1)
    assert is_searched(Grid.from_reachable(points=FLOOR, bounds=None, resolution=0.25), 2, 1)

    values = np.pad(np.zeros((60, 80), int), 1, constant_values=100)
    assert is_searched(Grid.from_occupancy(values, 0.05), 3, 1)
    assert is_searched(Grid.from_occupancy(values, 0.05, (20, 10, 0), 0.2, (21, 11)), 23, 11)
    grid = Grid.from_occupancy(values, resolution=0.05, origin=(0, 0, 0), robot_radius=0.2)
    assert is_searched(grid, 3, 1)
    assert refusal(Grid.from_occupancy, values=values, resolution=0.05, position=(30, 30))

    path = write_map(folder, values == 0)
    assert is_searched(Grid.from_map(path), 3, 1)
    assert is_searched(Grid.from_map(Path(path), 0.2, (1.0, 2.0)), 3, 1)
    assert is_searched(Grid.from_map(path=path, robot_radius=0.2, position=None), 3, 1)
    assert refusal(Grid.from_map, path, robot_radius=0.2, position=(1.0, -2.0))
    assert refusal(Grid.from_map, path, robot_radius=1.9)


EVERY_KEY = """
version: 1
task: {stand_off: 0.8, strict: true, max_steps: 70}
camera: {height: 0.3, hfov_deg: 70, vfov_deg: 55, pitches_deg: [0, 30], forward: 0.1, left: 0.05,
  yaw_deg: 10}
detector:
  classes: {cup: {tp: 0.7, fp: 0.02, range: 2.5, sigma: 0.15}, sink: {}}
  default: {tp: 0.5, fp: 0.04, range: 1.5, sigma: 0.2}
  threshold: 0.3
  thresholds: {cup: 0.5}
  aliases: {mug: cup}
belief: {update: per_step, layers: 6, layer_height: 0.4, presence: 0.9, exposure: [0.9, 0.6],
  extra_instances: 0.3, open_floor: 0.4, hint_trust: 0.8, lookalikes: 3.0, hypotheses: 200}
planner:
  {solver: compiled, simulations: 500, depth: 3, exploration: 0.5, travel_cost: 1.5, discount: 0.9,
  done_probability: 0.9, landmark_lookahead: 1,
  graph: {nodes: 8, separation: 0.75, degree: [2, 4], coverage: 0.4}}
learned:
  cup:
    heights: {0.0: 0.1, 0.9: 1.0, 2.0: 0.1}
    correlations: {sink: {distances: [0, 1, 3], weights: [1, 1, 0], trust: 0.9, instances: 2}}
"""


def holds(actual, wanted):
    if isinstance(wanted, dict):
        return all(key in actual and holds(actual[key], wanted[key]) for key in wanted)
    return actual == wanted


def configs(folder):
    for room in ("kitchen", "living_room", "bedroom", "bathroom"):
        assert list(Config.preset(name=f"ithor/{room}").camera.pitches_deg) == [-30, 0, 30, 60]
    coco = Config.preset("coco")
    assert len(coco.camera.pitches_deg) == 1 and len(coco.detector.classes) == 80

    assert coco.updated({"task": {"max_steps": 50}}).task.max_steps == 50 != coco.task.max_steps
    assert coco.updated(changes={"camera": {"height": 0.3}}).camera.height == 0.3

    (folder / "robot.yaml").write_text(
        "version: 1\npreset: coco\ntask: {stand_off: 0.8}\n"
        "detector: {classes: {cup: {tp: 0.7, range: 2.5}, stapler: {}}}\n"
    )
    robot = Config.load(folder / "robot.yaml")
    assert (robot.task.stand_off, robot.task.max_steps) == (0.8, coco.task.max_steps)
    assert {"cup", "stapler", "couch"} <= set(robot.detector.classes)
    robot.save(folder / "copy.yaml")
    assert Config.load(path=str(folder / "copy.yaml")) == robot

    (folder / "every_key.yaml").write_text(EVERY_KEY)
    config = Config.load(folder / "every_key.yaml")
    config.save(path=str(folder / "saved.yaml"))
    assert holds(yaml.safe_load((folder / "saved.yaml").read_text()), yaml.safe_load(EVERY_KEY))
    assert (config.detector.default.tp, config.planner.done_probability) == (0.5, 0.9)
    assert config.planner.landmark_lookahead == 1
    agent = Agent(kitchen()[0], "cup", config)
    agent.observe(FACING_AWAY, [])
    assert agent.act().name in MOVES


def other_solvers(folder):
    from cos_search.planning.pomdp_py_adapter import as_agent, solve

    grid, config = kitchen()
    config = config.updated({"planner": {"solver": "pomdp_py", "simulations": 50}})

    def first_action():
        agent = Agent(grid, TARGET, config)
        agent.observe(FACING_AWAY, [])
        return agent.act().name

    assert first_action() in MOVES

    # The docs show no way to make a problem, so take those that the planner hands to `solve`.
    calls = []

    def note(frame, event, _):
        if event == "call" and frame.f_code is solve.__code__:
            names = "problem", "simulations", "exploration", "seed"
            calls.append([frame.f_locals[name] for name in names])

    profiler = sys.getprofile()
    sys.setprofile(note)
    try:
        first_action()
    finally:
        sys.setprofile(profiler)
    assert calls

    for problem, *settings in (calls[0], calls[-1]):
        assert solve(problem, *settings) is not None
        for solver, agent in (
            (pomdp_py.POUCT, as_agent(problem)),
            (pomdp_py.POMCP, as_agent(problem=problem)),
        ):
            assert isinstance(agent, pomdp_py.Agent)
            if solver is pomdp_py.POMCP:
                agent.set_belief(pomdp_py.Particles([agent.belief.random() for _ in range(20)]))
            policy = agent.policy_model
            planner = solver(max_depth=3, planning_time=-1, num_sims=30, rollout_policy=policy)
            assert planner.plan(agent) in policy.get_all_actions(state=agent.belief.random())


def check_score(score):
    assert 0 <= score.spl <= 1 and -100 <= score.discounted_reward <= 100
    assert score.success or (score.spl == 0 and score.discounted_reward < 0)
    return score.success


def embedded_simulator(folder):
    from cos_search.evaluation.correlations import accurate_correlations
    from cos_search.evaluation.episodes import LANDMARKS
    from cos_search.evaluation.run import run_episode
    from thor_bridge.embedded import EmbeddedSimulator

    config = Config.preset("ithor/kitchen")

    def succeeds(seed):
        simulator = EmbeddedSimulator("FloorPlan1", config, seed=seed)
        hints = accurate_correlations(simulator, "PepperShaker", LANDMARKS["kitchen"])
        assert isinstance(hints["StoveKnob"], Near | Far) and set(hints) <= {*LANDMARKS["kitchen"]}
        agent = Agent(simulator.grid, "PepperShaker", config, seed=seed, correlations=hints)
        return check_score(run_episode(simulator, agent, "PepperShaker", config.task.max_steps))

    # The detector errs, so any one search may fail.
    assert any(map(succeeds, range(4)))
    assert all(LANDMARKS[room] for room in ("kitchen", "living_room", "bedroom", "bathroom"))

    def fridges(simulator):
        here, reported = simulator.pose, []
        for heading in range(8):
            simulator.teleport(Pose(here.x, here.y, heading * math.pi / 4, 0.0))
            reported += [each.position for each in simulator.detect() if each.label == "Fridge"]
        return reported

    simulator = EmbeddedSimulator("FloorPlan1", config, perfect=True, extra_classes=["Fridge"])
    (fridge,), reported = simulator.positions("Fridge"), fridges(simulator)
    assert reported and np.allclose(reported, fridge)
    assert fridges(EmbeddedSimulator("FloorPlan1", config, 0, True, ["Fridge"])) == reported
    assert not fridges(EmbeddedSimulator("FloorPlan1", config, 0, True))


class OwnSimulator:
    """The members of the `Simulator` protocol and no others, over another simulator."""

    def __init__(self, world):
        self._world = world

    @property
    def grid(self):
        return self._world.grid

    @property
    def pose(self):
        return self._world.pose

    def detect(self):
        return [Detection(each.label, each.position) for each in self._world.detect()]

    def step(self, action):
        return self._world.step(action)

    def positions(self, label):
        return self._world.positions(label)

    def succeeded(self, target):
        return self._world.succeeded(target)

    def shortest_path(self, target):
        return self._world.shortest_path(target)


class OwnSearcher:
    """Any object with `observe` and `act`."""

    def __init__(self, agent):
        self._agent = agent

    def observe(self, pose, detections):
        self._agent.observe(pose, detections)

    def act(self):
        return self._agent.act()


def a_simulator_and_a_searcher_of_its_own(folder):
    from cos_search.evaluation.correlations import accurate_correlations
    from cos_search.evaluation.run import run_episode
    from cos_search.evaluation.simulator import Simulator
    from thor_bridge.embedded import EmbeddedSimulator

    members = {name for name in dir(Simulator) if not name.startswith("_")}
    assert members >= {name for name in dir(OwnSimulator) if not name.startswith("_")}

    config = Config.preset("ithor/kitchen")
    simulator = OwnSimulator(EmbeddedSimulator("FloorPlan1", config, perfect=True))
    hints = accurate_correlations(simulator, TARGET, ["StoveKnob"])
    searcher = OwnSearcher(Agent(simulator.grid, TARGET, config, correlations=hints))
    score = run_episode(simulator, searcher, TARGET, config.task.max_steps)
    assert check_score(score) and score.spl > 0
    assert simulator.succeeded(TARGET) and simulator.shortest_path(TARGET) >= 0
    assert gap(simulator.positions(TARGET)[0], (simulator.pose.x, simulator.pose.y)) <= 1


class OwnBenchSimulator(OwnSimulator):
    """What `Backend.open` returns also tells what is in view."""

    def visible(self, label):
        return self._world.visible(label)


class OwnBackend:
    """It keeps its log in a file, as each worker process makes one."""

    def __init__(self, log):
        self._log = log

    def scenes(self, split):
        return {"kitchen": ["my kitchen"], "living_room": [], "bedroom": [], "bathroom": []}

    def open(self, scene, config, seed, perfect):
        from thor_bridge.embedded import EmbeddedSimulator

        self._note(f"open {scene} {seed}")
        return OwnBenchSimulator(EmbeddedSimulator("FloorPlan1", config, seed, perfect))

    def close(self):
        self._note("close")

    def _note(self, line):
        with self._log.open("a") as file:
            print(line, file=file)


def a_backend_of_its_own(folder):
    from cos_search.cli.simulators import BACKENDS
    from cos_search.evaluation.simulator import Backend

    assert all(hasattr(Backend, name) for name in ("scenes", "open", "close"))
    assert {"embedded", "ai2thor"} <= set(BACKENDS)
    program = entry_points(group="console_scripts")["cos-search"].load()
    options = f"--sim own --methods random --targets {TARGET} --seeds 2 --jobs 1".split()
    BACKENDS["own"] = functools.partial(OwnBackend, folder / "log")
    try:
        with mock.patch("sys.argv", ["cos-search", "bench", *options, f"--output={folder}/run"]):
            program()
    except SystemExit as stop:
        assert not stop.code
    finally:
        del BACKENDS["own"]

    rows = csv.DictReader((folder / "run/episodes.csv").read_text().splitlines())
    trials = sorted((row["scene"], row["target"], row["seed"]) for row in rows)
    assert trials == [("my kitchen", TARGET, "0"), ("my kitchen", TARGET, "1")]
    log = (folder / "log").read_text().splitlines()
    assert "open my kitchen 1" in log and log[-1] == "close"


def house_simulator(folder):
    from cos_search.evaluation.run import run_episode
    from thor_bridge.house import HouseSimulator

    config = Config.preset("coco")

    def succeeds(seed):
        house = HouseSimulator(None, config, seed=seed, robot_radius=0.2)
        agent = Agent(house.grid, "cup", config)
        return check_score(run_episode(house, agent, "cup", config.task.max_steps))

    # A level camera loses about one search in five.
    assert any(map(succeeds, range(6)))

    house = HouseSimulator(None, config, 1, 0.2, pose_noise=0.02)
    assert {"cup", "remote", "teddy bear"} <= set(house.targets)
    assert (house.anchor("cup"), house.anchor(target="remote")) == ("refrigerator", "couch")
    assert house.can_see("cup") == house.can_see(target="cup")
    assert any(map(house.can_see, house.targets))

    free = np.pad(np.ones((100, 120), bool), 1)
    free[40:60, 50:70] = False
    house = HouseSimulator(write_map(folder, free), config)
    assert house.targets
    house.teleport(Pose(1.03, 1.07, 0.3, 0.0))
    assert (house.pose.x, house.pose.y, house.pose.yaw) == (1.03, 1.07, 0.3)
    house.teleport(pose=Pose(5.0, 4.0, 0.0, 0.0))
    assert (house.pose.x, house.pose.y) == (5.0, 4.0)


def images_to_detections(folder):
    from cos_detector import projection
    from cos_detector.frame import Intrinsics
    from cos_detector.images import read_colour, read_depth
    from cos_detector.projection import locate
    from thor_bridge.embedded import EmbeddedSimulator

    config, size = Config.preset("ithor/kitchen"), (160, 120)
    simulator = EmbeddedSimulator("FloorPlan1", config)
    here, (truth,) = simulator.pose, simulator.positions("Microwave")
    bearing = math.atan2(truth[1] - here.y, truth[0] - here.x)
    simulator.teleport(pose=Pose(here.x + 0.05, here.y, bearing, 0.1))
    pose, height = simulator.pose, config.camera.height
    assert (pose.x, pose.y, pose.pitch) == (here.x, here.y, 0)

    frame = simulator.render(size)
    assert (frame.colour.shape, frame.depth.shape) == ((120, 160, 3), (120, 160))
    (box,) = boxes = [box for box in simulator.labelled_boxes(size) if box.label == "Microwave"]
    left, top, right, bottom = box.corners
    assert 0 <= left < right <= 160 and 0 <= top < bottom <= 120

    Image.fromarray(frame.colour).save(folder / "room.png")
    Image.fromarray(np.rint(frame.depth * 1000).astype(np.uint16)).save(folder / "depth.png")
    np.save(folder / "depth.npy", frame.depth)
    colour, depth = read_colour(str(folder / "room.png")), read_depth(str(folder / "depth.png"))
    assert np.array_equal(colour, frame.colour) and np.allclose(depth, frame.depth, atol=0.001)
    assert np.allclose(read_depth(folder / "depth.npy"), frame.depth)

    intrinsics = Intrinsics(80, 60, 79.5, 59.5)
    point = locate(box, depth, intrinsics, colour.shape)
    assert np.allclose(point, locate(box, depth, frame.intrinsics, colour.shape))
    assert abs(math.hypot(*point) - math.dist(truth, (pose.x, pose.y, height))) < 0.4
    assert locate(box, np.full_like(depth, np.nan), intrinsics, colour.shape) is None

    (detection,) = projection.detections_in_map(boxes, frame, pose, height)
    assert detection.label == "Microwave" and math.dist(detection.position, truth) < 0.4
    detections = projection.detections_in_map(
        boxes=boxes, frame=frame, pose=pose, camera_height=height
    )
    assert detections == [detection]
    agent = Agent(simulator.grid, TARGET, config)
    agent.observe(pose, detections, frame.depth)
    assert agent.act().name in MOVES


def detector(folder, data):
    from cos_detector import Detector
    from cos_detector.frame import Intrinsics
    from cos_detector.images import read_colour, read_depth
    from cos_detector.projection import locate

    weights = str(data / "yolo/yolov5n.onnx")
    colour, depth = read_colour(data / "rgbd/color/1.png"), read_depth(data / "rgbd/depth/1.pgm")
    plain = Detector(weights)
    assert len(plain.names) == 80 and "cell phone" in plain.names
    boxes = plain.detect(colour)
    assert [box.score for box in boxes] == sorted((box.score for box in boxes), reverse=True)
    chair = next(box for box in boxes if box.label == "chair")
    assert 1 < locate(chair, depth, Intrinsics(518, 519, 325.5, 253.5), colour.shape)[2] < 6

    (folder / "config.yaml").write_text(
        "preset: ithor/living_room\n"
        "detector:\n"
        "  aliases: {tv: Television, couch: Sofa, chair: ArmChair}\n"
        "  threshold: 0.99\n"
        "  thresholds: {ArmChair: 0.25}\n"
    )
    renamed = Detector(weights, Config.load(folder / "config.yaml").detector)
    assert {"Television", "Sofa"} <= set(renamed.names) and "tv" not in renamed.names
    assert {box.label for box in renamed.detect(colour)} == {"ArmChair"}


def coco_names(folder):
    """learning.md: "`COCO_NAMES` in `cos_search/learning/ithor.py` maps the classes"."""
    from cos_search.learning.ithor import COCO_NAMES

    assert (COCO_NAMES["Fridge"], COCO_NAMES["Television"]) == ("refrigerator", "tv")
    assert set(COCO_NAMES.values()) <= set(Config.preset("coco").detector.classes)


def dds_profile(folder):
    from cos_search.ros.dds import PROFILE

    assert Path(str(PROFILE)).is_absolute()
    assert ElementTree.parse(str(PROFILE)).find(".//{*}transport_descriptor") is not None


def interfaces_module(folder):
    # ROS is hidden from it, as it would otherwise build into the environment that runs the tests.
    run = python(
        "-c",
        "import runpy, sys; sys.modules['rclpy'] = None; "
        "runpy.run_module('cos_search.ros.interfaces', run_name='__main__')",
    )
    assert run.returncode and "ROS 2" in run.stderr and "Traceback" not in run.stderr, run.stderr


def importer_module(folder):
    # The wheels are a download, so this gets as far as asking for them.
    run = python("-m", "thor_bridge.embedded.importer", folder, "--output", folder / "scenes.gz")
    assert run.returncode == 2 and "procthor" in run.stderr and "pip" in run.stderr, run.stderr


def find_object_action(folder):
    """What examples/find_and_return.py takes from the built interfaces."""
    from cos_search_ros.action import FindObject

    goal = FindObject.Goal(target="cup", time_limit=900.0)
    assert (goal.target, goal.time_limit) == ("cup", 900.0)
    result = FindObject.Result()
    assert result.status != FindObject.Result.FOUND and result.message == ""


PARTS = [
    getting_started,
    a_robot_of_its_own,
    hints_and_areas,
    views,
    memory,
    bad_input,
    grids,
    configs,
    other_solvers,
    embedded_simulator,
    a_simulator_and_a_searcher_of_its_own,
    a_backend_of_its_own,
    house_simulator,
    images_to_detections,
    coco_names,
    dds_profile,
    interfaces_module,
    importer_module,
]
NEEDS_DATA = [detector]
NEEDS_ROS = [find_object_action]

if __name__ == "__main__":
    jobs = [(part, []) for part in PARTS + (NEEDS_ROS if find_spec("cos_search_ros") else [])]
    jobs += [(part, [Path(data)]) for part in NEEDS_DATA for data in sys.argv[1:]]
    for part, arguments in jobs:
        with tempfile.TemporaryDirectory() as scratch:
            part(Path(scratch), *arguments)
        print("ok", part.__name__)
