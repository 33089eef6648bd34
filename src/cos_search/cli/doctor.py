"""The `doctor` command."""

import re
from collections.abc import Iterable, Iterator
from enum import Enum
from typing import Annotated

import typer

from cos_search.doctor.findings import Finding, Level, refused, skip
from cos_search.errors import InputError

MIN_WAIT, MAX_WAIT = 1.0, 600.0
# Two such names together stay within the length that ROS allows.
ROS_NAME = re.compile(r"(?=.{1,120}\Z)/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


class Motion(str, Enum):
    any = "any"
    nav2 = "nav2"
    primitive = "primitive"


def _topic(flag: str, what: str) -> object:
    return typer.Option(flag, metavar="TOPIC", help=f"The topic of {what}.")


def doctor(
    config: Annotated[str, typer.Option(help="A preset or a config file.")] = "coco",
    model: Annotated[str, typer.Option(help="A model to load and run, as for `detect`.")] = "",
    verifier: Annotated[str, typer.Option(help="A verifier to load and run.")] = "",
    target: Annotated[str, typer.Option(help="A class that you mean to find.")] = "",
    graph: Annotated[bool, typer.Option(help="Listen to the live ROS graph.")] = True,
    namespace: Annotated[str, typer.Option(help="The robot's ROS namespace.")] = "",
    wait: Annotated[float, typer.Option(help="Seconds to listen for.")] = 5.0,
    base_frame: Annotated[str, typer.Option(help="The TF frame of the base.")] = "base_link",
    motion: Annotated[Motion, typer.Option(help="The planner's way of moving.")] = Motion.any,
    map_topic: Annotated[str, _topic("--map", "the map")] = "",
    colour: Annotated[str, _topic("--colour", "colour images, raw or compressed")] = "",
    depth: Annotated[str, _topic("--depth", "depth that is aligned to colour")] = "",
    camera_info: Annotated[str, _topic("--camera-info", "the colour camera's calibration")] = "",
    detections: Annotated[str, _topic("--detections", "3D detections")] = "",
    cmd_vel: Annotated[str, _topic("--cmd-vel", "the base's velocity commands")] = "",
    tf: Annotated[str, _topic("--tf", "TF. Static TF is the same with _static")] = "",
) -> None:
    """Check the install, the model and the robot, and say how to mend what is wrong.

    It only listens. A topic that is not given is the one that our running nodes use, or else
    their default. The exit status is 1 if a check failed.
    """
    from cos_search.doctor.install import check_python, check_ros
    from cos_search.doctor.model import check_model

    if not MIN_WAIT <= wait <= MAX_WAIT:
        raise InputError(f"--wait takes {MIN_WAIT:g} to {MAX_WAIT:g} seconds.")
    topics = {"map": map_topic, "colour": colour, "depth": depth, "camera_info": camera_info}
    topics |= {"detections": detections, "cmd_vel": cmd_vel, "tf": tf}
    namespace = namespace.rstrip("/")
    for option, name in {"namespace": namespace, **topics}.items():
        if name and not ROS_NAME.fullmatch(name):
            raise InputError(
                f"--{option.replace('_', '-')} {name[:80]!r} is not a ROS name. Use up to 120 "
                "letters, digits, _ and /, and start no part with a digit."
            )
    topics["tf_static"] = tf and f"{tf}_static"

    def check_live_graph() -> Iterator[Finding]:
        if not graph:
            yield skip("graph", "Left out by --no-graph.")
        elif any(finding.level is not Level.OK for finding in ros):
            yield skip("graph", "Listening takes ROS 2 and the interfaces.")
        else:
            from cos_search.doctor.graph import check_graph
            from cos_search.doctor.listener import listening

            try:
                with listening(namespace, topics) as listener:
                    listener.listen(wait)
                    yield from list(check_graph(listener, base_frame, motion.value, target))
            except InputError as error:
                yield refused("graph", error, "Check ROS 2's environment variables.")

    python, ros = _show("Python", check_python()), _show("ROS 2", check_ros())
    findings = [
        *python,
        *ros,
        *_show("Config and model", check_model(config, model, verifier, target)),
        *_show("Graph", check_live_graph()),
    ]
    levels = [finding.level for finding in findings]
    failed, warned = levels.count(Level.FAIL), levels.count(Level.WARN)
    typer.echo(f"{levels.count(Level.OK)} passed, {warned} warned, {failed} failed.")
    raise typer.Exit(1 if failed else 0)


def _show(title: str, findings: Iterable[Finding]) -> list[Finding]:
    typer.echo(title)
    shown = []
    for finding in findings:
        typer.echo(str(finding))
        shown.append(finding)
    return shown
