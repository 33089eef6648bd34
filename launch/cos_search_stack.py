"""What the launch files share: their common arguments, and starting the nodes."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from ament_index_python.packages import get_packages_with_prefixes
from cos_search_parameters import (
    CONFIG,
    LaunchError,
    Parameters,
    merge_files,
    room_preset,
    with_full_paths,
)
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnProcessIO
from launch.events.process import ProcessExited, ProcessIO
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import ExecutableInPackage
from launch_ros.utilities import make_namespace_absolute, prefix_namespace

PACKAGE = "cos_search_ros"
# Seconds for the goal's client to discover a planner that is already running.
DISCOVERY_TIMEOUT = 60
# Seconds for a node to stop the robot and end. Launch's own 5 are too few on a busy computer.
STOP_TIMEOUT = 15


def text(name: str, description: str, default: str = "") -> DeclareLaunchArgument:
    """An argument that takes any text."""
    return DeclareLaunchArgument(name, default_value=default, description=description)


def flag(name: str, description: str, default: str = "false") -> DeclareLaunchArgument:
    """An argument that is true or false, in ROS's spelling or in Python's."""
    choices = ["true", "false", "True", "False", *([] if default else [""])]
    return DeclareLaunchArgument(
        name, default_value=default, description=description, choices=choices
    )


def scene_argument() -> DeclareLaunchArgument:
    """The argument of both simulators."""
    return text("scene", "An iTHOR room: FloorPlan1 (if empty) to 30, 201-230, 301-330, 401-430.")


def describe(
    choose_nodes: Callable[["Stack"], None], *arguments: DeclareLaunchArgument
) -> LaunchDescription:
    """A launch file with these arguments besides the common ones."""

    def start(context: LaunchContext) -> list[Action]:
        stack = Stack(context)
        choose_nodes(stack)
        return stack.actions()

    return LaunchDescription(
        [
            *arguments,
            text("target", "A class to find once the nodes are up. If empty, they await a goal."),
            text("model", "YOLO weights, or a Hugging Face model. It adds the detector node."),
            text("verifier", "A stronger model, which gives a second opinion on what model finds."),
            text("config", "A preset or a search config. If empty, the room's preset, or coco."),
            text("params_file", "Node parameters. Those that it omits keep their defaults."),
            text("namespace", "The namespace of every node, topic and action."),
            flag("rviz", "Open RViz on the search."),
            flag("use_sim_time", "Follow /clock. If empty, params_file's, or false.", default=""),
            OpaqueFunction(function=start),
        ]
    )


def _end_all(name: str, event: ProcessExited, context: LaunchContext) -> Action | None:
    """A search needs every node, and each stops the robot as it ends."""
    if context.is_shutdown:
        return None
    if event.returncode:
        # Launch shuts down on an exception too, and only then is its own exit status not 0.
        raise LaunchError(f"The {name} node ended with {event.returncode}. Its output says why.")
    return Shutdown(reason=f"the {name} node ended")


class Stack:
    """The nodes of one launch, as they are chosen."""

    def __init__(self, context: LaunchContext) -> None:
        self.arguments: dict[str, str] = context.launch_configurations
        self.nodes: dict[str, Parameters] = {}
        self.remappings: list[tuple[str, str]] = []
        pushed = self.arguments.get("ros_namespace")
        namespace = prefix_namespace(pushed, self.arguments["namespace"] or None)
        self._namespace = make_namespace_absolute(namespace) or "/"

    def is_set(self, name: str) -> bool:
        """The value of a flag."""
        return self.arguments[name].lower() == "true"

    def choice(self, name: str) -> bool | str:
        """The value of a flag, or "" if it is left to the parameter files."""
        return self.arguments[name] and self.is_set(name)

    def add(self, names: Sequence[str], defaults: str, **given: object) -> None:
        """Add nodes, and the detector if it has a model.

        The arguments and `given` win over `params_file`, and that over the file `defaults`.
        """
        files = [CONFIG / defaults]
        if self.arguments["params_file"]:
            files.append(Path(self.arguments["params_file"]).expanduser())
        given |= {name: self.arguments[name] for name in ("model", "verifier", "config")}
        given["use_sim_time"] = self.choice("use_sim_time")
        given = {name: value for name, value in given.items() if value != ""}
        for name, values in merge_files(*files).items():
            values |= with_full_paths(given, Path.cwd())
            if name in names or (name == "detector" and values.get("model")):
                self.nodes[name] = values
        if self.arguments["verifier"] and "detector" not in self.nodes:
            raise LaunchError("A verifier runs in the detector node. Give model:= too.")

    def add_room(self, backend: str) -> None:
        """Add the nodes that search an iTHOR room."""
        self.add(["bridge", "belief", "planner"], "room.yaml", scene=self.arguments["scene"])
        bridge = self.nodes["bridge"]
        bridge["backend"] = backend
        bridge.setdefault("publish_detections", "detector" not in self.nodes)
        for values in self.nodes.values():
            values.setdefault("config", room_preset(str(bridge["scene"])))

    def actions(self) -> list[Action]:
        """Start the nodes, RViz if it is wanted, and the goal if there is one."""
        nodes = [self._node(name, values) for name, values in self.nodes.items()]
        goal = [self._goal_once_ready(nodes)] if self.arguments["target"] else []
        rviz = [self._rviz()] if self.is_set("rviz") else []
        return [*goal, *nodes, *rviz]

    def rviz_remappings(self) -> list[tuple[str, str]]:
        """Those that point the topics of search.rviz at this stack's."""
        # Unlike our nodes, RViz listens to /tf whatever its namespace.
        given = dict(self.remappings)
        rules = [(f"/{name}", given.get(name, name)) for name in ("tf", "tf_static")]
        simulated = any(values.get("publish_detections") for values in self.nodes.values())
        if not (simulated or "detector" in self.nodes):  # Then no node of ours draws the boxes.
            rules.append(("detections_image", given.get("camera/image_raw", "camera/image_raw")))
        return [*rules, *self.remappings]

    def _node(self, name: str, values: Parameters) -> Node:
        # Without its type, launch_ros would read a text as YAML.
        typed = {
            key: ParameterValue(value, value_type=str) if isinstance(value, str) else value
            for key, value in values.items()
        }
        return Node(
            package=PACKAGE,
            executable=name,
            namespace=self._namespace,
            parameters=[typed],
            remappings=self.remappings,
            output="screen",
            sigterm_timeout=str(STOP_TIMEOUT),
            on_exit=partial(_end_all, name),
        )

    def _goal_once_ready(self, nodes: list[Node]) -> Action:
        """Unity, a model or the first compilation can take longer than a goal would wait."""
        starting = set(nodes)
        options = [f"--namespace={self._namespace}", f"--wait={DISCOVERY_TIMEOUT}"]
        program = ExecutableInPackage("cos-search", PACKAGE)
        find = ExecuteProcess(
            cmd=[program, "find", *options, "--", self.arguments["target"]],
            name="find",
            output="screen",
        )

        def on_output(event: ProcessIO) -> Action | None:
            if event.action not in starting or b"Ready." not in event.text:
                return None
            starting.remove(event.action)
            return None if starting else find

        return RegisterEventHandler(OnProcessIO(on_stdout=on_output, on_stderr=on_output))

    def _rviz(self) -> Node:
        if "rviz2" not in get_packages_with_prefixes():
            raise LaunchError("RViz is not installed. Install rviz2, or leave out rviz:=true.")
        return Node(
            package=PACKAGE,
            executable="rviz",
            namespace=self._namespace,
            arguments=["-d", str(CONFIG / "search.rviz")],
            parameters=[{"use_sim_time": self.nodes["planner"].get("use_sim_time", False)}],
            remappings=self.rviz_remappings(),
        )
