"""The settings of a search, and the YAML files that hold them."""

import re
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import yaml
from pydantic import Field, ValidationError, field_validator

from cos_search.errors import InputError
from cos_search.files import check_version, read_yaml, write_atomically
from cos_search.models.camera import Camera
from cos_search.models.correlation import Curve
from cos_search.models.detection import DetectorRates, ScoreCurve
from cos_search.models.settings import Length, Probability, Settings, complaint
from cos_search.names import canonical, resolve

FORMAT_VERSION = 1
PRESETS = Path(__file__).parent / "presets"
# What `cos-search learn` wrote for each preset, under the same name.
LEARNED = PRESETS / "learned"

Count = Annotated[int, Field(ge=1, le=100_000)]
Share = Annotated[float, Field(gt=0, le=1)]
Entry = TypeVar("Entry")


class DetectorSettings(Settings):
    """What the detector can see, and how well."""

    classes: dict[str, DetectorRates] = Field(default_factory=dict)
    """Rates for each class. Detections of any other class but the target are ignored."""
    default: DetectorRates = DetectorRates()
    """Rates for a target that has a learned model but no entry in `classes`."""
    threshold: Share = 0.25
    """The least score at which a box is reported."""
    thresholds: dict[str, Share] = Field(default_factory=dict)
    """The same for single classes, by the config's names."""
    aliases: dict[str, Annotated[str, Field(pattern=r"[^\W_]")]] = Field(default_factory=dict)
    """The config's name for each class that the model calls something else."""
    input_width: Annotated[int, Field(ge=32, le=100_000)] = 640
    """The model scales a wider image down to this many pixels."""
    scores: ScoreCurve = ScoreCurve()
    """What the detector's scores say."""
    verifier_scores: ScoreCurve = ScoreCurve(neutral=0.5, slope=0.55, pixel_slope=0)
    """What the verifier's score says of a box that the detector reported. `calibrate` leaves it
    alone. The default is a logistic fit to DETR's opinions of 2,224 of YOLOv5n's reports, people
    aside, in 600 photographs of COCO's val2017."""

    @field_validator("classes", "thresholds", "aliases")
    @classmethod
    def _check_names(cls, classes: dict[str, Entry]) -> dict[str, Entry]:
        if len({canonical(name) for name in classes} - {""}) < len(classes):
            raise ValueError("give each class once, with a letter or digit in its name")
        return classes


class TargetModel(Settings):
    """What has been learned about where one class is found."""

    heights: dict[float, Annotated[float, Field(ge=0)]] = Field(default_factory=dict)
    """Relative density at some heights in metres, with straight lines between. Empty is even."""
    correlations: dict[str, Curve] = Field(default_factory=dict)
    """For each landmark class, how far from this class it tends to be."""


class TaskSettings(Settings):
    """When a search is over."""

    stand_off: Annotated[float, Field(ge=0.25, le=5)] = 1.0
    """The search ends with the target in view and at most this many metres away in the plane."""
    strict: bool = False
    """Whether `stand_off` is a rule. If not, a target farther from every waypoint counts as found
    from the nearest one."""
    max_steps: Count = 100
    """A search that has taken this many actions ends as not found."""
    thoroughness: Annotated[float, Field(ge=0.5, le=1)] = 0.96
    """A search gives up once it would have seen the target with this chance. At 1 it never does."""


class BeliefSettings(Settings):
    """What the search assumes of objects and rooms."""

    update: Literal["exact", "per_step"] = "exact"
    """`per_step` is the paper's rule, which counts a landmark again each time that it is seen."""
    layers: Annotated[int, Field(ge=1, le=32)] = 8
    """Number of height layers."""
    layer_height: Annotated[float, Field(ge=0.05, le=5)] = 0.3
    """Metres in each layer, counted up from the floor."""
    presence: Share = 0.95
    """Prior chance that a class has an instance in the region."""
    exposure: Annotated[tuple[Share, ...], Field(min_length=1, max_length=8)] = (0.97, 0.9, 0.5)
    """Equally likely values of the chance that nothing hides an object from a given aspect."""
    extra_instances: Annotated[float, Field(ge=0, le=100)] = 0.2
    """Expected instances of a class besides its first."""
    open_floor: Share = 0.3
    """Prior weight of a cell that the robot can stand on, against 1 for the others."""
    hint_trust: Annotated[float, Field(ge=0, lt=1)] = 0.9
    """Chance that a Near or Far correlation is true."""
    lookalikes: Annotated[float, Field(ge=1)] = 4.0
    """Objects in a typical view among which the detector's false reports are shared."""
    decoys: Annotated[float, Field(ge=0, le=30)] = 0.7
    """For each real instance, the other objects that the detector keeps taking for one."""
    identify_by_place: bool = False
    """Whether an object is likelier to be the target where the grid expects one, and once other
    places have been cleared. That suits only a target which is known to be there."""
    hypotheses: Annotated[int, Field(ge=16, le=4096)] = 384
    """Places drawn from the belief for the planner."""

    @property
    def absence_odds(self) -> float:
        """The prior odds that a class has no instance in the region."""
        return 1 / self.presence - 1


class GraphSettings(Settings):
    """The topological graph (the paper's Algorithm 2)."""

    nodes: Annotated[int, Field(ge=1, le=50)] = 10
    """Most nodes, M."""
    separation: Length = 1.0
    """Fewest metres between two nodes."""
    degree: tuple[Count, Count] = (3, 5)
    """Fewest and most edges at a node."""
    coverage: Probability = 0.5
    """The graph is sampled again when its nodes cover less of the belief than this."""

    @field_validator("degree")
    @classmethod
    def _check_degree(cls, degree: tuple[int, int]) -> tuple[int, int]:
        if degree[1] <= degree[0] or degree[1] < 2:
            raise ValueError("give the fewest edges, then a larger number for the most")
        return degree


class PlannerSettings(Settings):
    """How the next action is chosen."""

    solver: Literal["compiled", "pomdp_py"] = "compiled"
    """Whose PO-UCT to run."""
    simulations: Annotated[int, Field(ge=10, le=1_000_000)] = 4000
    """Simulations for each plan, at each level."""
    depth: Annotated[int, Field(ge=1, le=100)] = 4
    """Actions in a simulation."""
    exploration: Annotated[float, Field(ge=0)] = 0.6
    """The constant of UCB1, as a share of the range of the returns."""
    travel_cost: Annotated[float, Field(ge=0, le=100)] = 2.0
    """What a metre of travel costs besides its steps, in steps."""
    discount: Annotated[float, Field(ge=0.5, lt=1)] = 0.93
    """Discount for each step."""
    done_probability: Probability = 0.93
    """Done is declared only when it is at least this likely to succeed."""
    landmark_lookahead: Annotated[int, Field(ge=0, le=8)] = 0
    """Most landmarks whose future sightings the simulations branch on."""
    graph: GraphSettings = GraphSettings()


class Config(Settings):
    """Everything that a search assumes. Immutable: `updated` makes a changed copy."""

    version: Literal[1] = 1
    """Version of the file format."""
    task: TaskSettings = TaskSettings()
    camera: Camera = Camera()
    detector: DetectorSettings = DetectorSettings()
    belief: BeliefSettings = BeliefSettings()
    planner: PlannerSettings = PlannerSettings()
    learned: dict[str, TargetModel] = Field(default_factory=dict)
    """A model for each target class, as `cos-search learn` writes them."""

    @staticmethod
    def preset(name: str) -> "Config":
        """A shipped config, such as "ithor/kitchen"."""
        return _preset(resolve(name, preset_names(), "preset")).model_copy(deep=True)

    @staticmethod
    def load(path: str | Path) -> "Config":
        """A YAML file. Its `preset` key, if any, names the config that its other keys change."""
        content = read_settings(path)
        try:
            base = Config()
            if "preset" in content:
                if (preset := content.pop("preset")) is None:
                    raise InputError("preset is empty. Name one, such as coco, or delete the key.")
                base = Config.preset(str(preset))
            return base.updated(content)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    @staticmethod
    def open(source: str | Path) -> "Config":
        """A preset if `source` names one, and otherwise a file."""
        is_preset = canonical(str(source)) in map(canonical, preset_names())
        is_file = Path(source).suffix != "" or Path(source).is_file()
        return Config.load(source) if is_file and not is_preset else Config.preset(str(source))

    def updated(self, changes: dict[str, Any]) -> "Config":
        """A copy with nested `changes`, such as {"planner": {"solver": "pomdp_py"}}."""
        try:
            return Config.model_validate(_merged(self.model_dump(), changes))
        except ValidationError as error:
            raise InputError(" ".join(map(_describe, error.errors()[:3]))) from None

    def save(self, path: str | Path, *, only: set[str] | None = None) -> None:
        """Write every setting, or `only` some sections, to a YAML file that `load` reads."""
        content = _tuples_as_lists(self.model_dump(include=only))
        text = yaml.safe_dump(content, sort_keys=False, default_flow_style=None, width=100)
        write_atomically(path, text.encode())

    def class_name(self, name: str) -> str:
        """The config's spelling of a class, or an error that suggests the nearest ones."""
        try:
            return resolve(name, [*self.detector.classes, *self.learned], "class")
        except InputError as error:
            raise InputError(f"{error} A config adds classes under detector.classes.") from None

    def knows(self, name: str) -> bool:
        """Whether a class has rates or a learned model. Detections of any other are ignored."""
        return bool(_find(self.detector.classes, name) or _find(self.learned, name))

    def rates(self, name: str) -> DetectorRates:
        """The detector's rates for a class, through this camera."""
        rates = _find(self.detector.classes, name) or self.detector.default
        return rates.through(self.camera.focal_length(self.detector.input_width))

    def target_model(self, name: str) -> TargetModel:
        """What has been learned of a class, which may be nothing."""
        return _find(self.learned, name) or TargetModel()

    def learned_correlations(self, name: str) -> dict[str, Curve]:
        """A class's learned correlations, less those with a landmark that is never detected."""
        learned = self.target_model(name).correlations
        return {key: learned[key] for key in learned if _find(self.detector.classes, key)}


def read_settings(path: str | Path) -> dict[str, Any]:
    """A config file's keys, less its version, which is checked. `preset` gets that spelling."""
    content = read_yaml(path)
    keys = {canonical(str(key)): key for key in content}
    if "version" in keys:
        check_version(path, content.pop(keys["version"]), FORMAT_VERSION)
    if "preset" in keys:
        content["preset"] = content.pop(keys["preset"])
    return content


def preset_names() -> list[str]:
    """The names that `Config.preset` takes."""
    paths = (path for path in PRESETS.rglob("*.yaml") if LEARNED not in path.parents)
    return sorted(path.relative_to(PRESETS).with_suffix("").as_posix() for path in paths)


@cache
def _preset(name: str) -> Config:
    learned = Config.load(LEARNED / f"{name}.yaml").learned
    return Config.load(PRESETS / f"{name}.yaml").model_copy(update={"learned": learned})


def _find(table: dict[str, Entry], name: str) -> Entry | None:
    wanted = canonical(name)
    return next((entry for key, entry in table.items() if canonical(key) == wanted), None)


def _merged(base: dict[Any, Any], changes: dict[Any, Any]) -> dict[Any, Any]:
    """`changes` laid over `base`, key by key. A learned model is replaced whole."""
    merged = dict(base)
    if "pixels" in base and "range" in map(canonical, map(str, changes)):
        merged["pixels"] = None  # A range that is given takes the place of a derived one.
    spellings = {canonical(str(key)): key for key in base}
    for given, value in changes.items():
        key = spellings.get(canonical(str(given)), given)
        old = merged.get(key)
        if isinstance(old, dict) and value is None:  # a section whose lines are commented out
            continue
        nested = isinstance(old, dict) and isinstance(value, dict) and "heights" not in old
        merged[key] = _merged(merged[key], value) if nested else value
    return merged


def _tuples_as_lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _tuples_as_lists(item) for key, item in value.items()}
    return list(value) if isinstance(value, tuple) else value


def _describe(problem: Any) -> str:
    place = ".".join(map(str, problem["loc"]))
    message = complaint(problem)
    if problem["input"] is None:
        message += ", and is empty"
    elif isinstance(problem["input"], int | float):
        message += f", not {str(problem['input'])[:60]}"
    elif isinstance(problem["input"], str):
        message += f", not {problem['input'][:60]!r}"
        if re.search(r"\d\s*[;,]\s*-?\d", problem["input"]):
            message += ". Write decimals with a point, and lists as [1, 2]"
    return f"{place}{': ' if place else ''}{message}{'' if message[-1] in '.?' else '.'}"
