"""Stands in for ai2thor's Controller, whose constructor would download Unity.

It answers with the embedded simulator's rooms, sent through ai2thor's own server and Event
classes. A sleeping process plays Unity's. Run as a program, it is the bridge node on top of this.
"""

import math
import os
import subprocess
import sys
from pathlib import Path

import ai2thor.controller
import numpy as np
from ai2thor.fifo_server import FifoServer

from cos_search import Config, Pose
from thor_bridge.embedded.rendering import Renderer
from thor_bridge.embedded.scenes import load_scene
from thor_bridge.embedded.visibility import Visibility

SIDE = 96
# The arguments that are used, of those that Unity's methods take.
ARGUMENTS = {
    "GetReachablePositions": set(),
    "TeleportFull": {"position", "rotation", "horizon", "standing", "forceAction"},
    "MoveAhead": {"moveMagnitude"},
    **{name: {"degrees"} for name in ("RotateLeft", "RotateRight", "LookUp", "LookDown")},
}


def vector(x, y, z):
    return {"x": x, "y": z, "z": y}


def event_from(server, metadata, colour, depth=None, ids=None):
    """Unity sends raw bytes, bottom row first."""
    images = {"image": colour, "image_depth": depth, "image_ids": ids}
    files = {key: [image[::-1].tobytes()] for key, image in images.items() if image is not None}
    agents = [{"thirdPartyCameras": [], **metadata}]
    return server.create_event({"sequenceId": 0, "activeAgentId": 0, "agents": agents}, files)


class StandIn:
    def __init__(self, scene, platform, server_timeout, server_start_timeout, **settings):
        self.server = FifoServer(SIDE, SIDE, server_timeout)
        self.server.start()
        self.server.unity_proc = subprocess.Popen(["sleep", "900"])
        if file := os.environ.get("STAND_IN_PID_FILE"):
            Path(file).write_text(str(self.server.unity_proc.pid))
        self.actions = []
        self.launch(self)
        self.reset(scene, **settings)

    @staticmethod
    def launch(controller):
        """Tests replace this, to watch or to spoil a start."""

    def reset(self, scene, **settings):
        assert not settings["snapToGrid"] or settings["rotateStepDegrees"] % 90 == 0
        assert settings["renderDepthImage"]
        self.scene, camera = load_scene(scene), Config().camera
        self.visibility, self.renderer = (
            Visibility(self.scene, camera),
            Renderer(self.scene, camera),
        )
        self.reach = settings.get("visibilityDistance", 1.5)
        self.free = set(self.scene.reachable)
        (self.x, self.z), self.yaw, self.horizon = self.scene.start, 0.0, 0.0
        return self.answer("Initialize")

    def step(self, action, **arguments):
        assert arguments.keys() == ARGUMENTS[action]
        self.actions.append(action)
        if action == "GetReachablePositions":
            return self.answer(action, [vector(x, y, 0.901) for x, y in self.scene.reachable])
        if action == "TeleportFull":
            self.x, self.z = arguments["position"]["x"], arguments["position"]["z"]
            self.yaw, self.horizon = arguments["rotation"]["y"], arguments["horizon"]
        elif action == "MoveAhead":
            x = self.x + arguments["moveMagnitude"] * math.sin(math.radians(self.yaw))
            z = self.z + arguments["moveMagnitude"] * math.cos(math.radians(self.yaw))
            if (round(x, 4), round(z, 4)) not in self.free:
                return self.answer(action, success=False)
            self.x, self.z = x, z
        elif action.startswith("Rotate"):
            self.yaw += arguments["degrees"] * (1 if action == "RotateRight" else -1)
        else:
            self.horizon += arguments["degrees"] * (1 if action == "LookDown" else -1)
        return self.answer(action)

    def stop(self):
        self.server.stop()

    def answer(self, action, value=None, success=True):
        place = round(self.x, 4), round(self.z, 4)
        pose = Pose(*place, math.radians((90 - self.yaw) % 360), math.radians(self.horizon))
        seen = set(self.visibility.visible(pose).tolist())
        objects = [
            {
                "objectId": f"{item.label}|{index:03}",
                "objectType": item.label,
                "visible": index in seen and math.dist(place, item.centre[:2]) <= self.reach,
                "axisAlignedBoundingBox": {
                    "center": vector(*item.centre),
                    "size": vector(*item.size),
                },
            }
            for index, item in enumerate(self.scene.objects)
        ]
        metadata = {
            "agent": {"rotation": {"y": self.yaw % 360}, "cameraHorizon": self.horizon},
            "cameraPosition": vector(float(np.float32(self.x)), float(np.float32(self.z)), 1.576),
            "objects": objects,
            "lastAction": action,
            "lastActionSuccess": success,
            "actionReturn": value,
            "fov": 90.0,
            "screenWidth": SIDE,
            "screenHeight": SIDE,
            "depthFormat": "Meters",
        }
        frame = self.renderer.render(pose, (SIDE, SIDE))
        self.last_event = event_from(self.server, metadata, frame.colour, frame.depth)
        return self.last_event


if __name__ == "__main__":
    ai2thor.controller.Controller = StandIn
    from thor_bridge.bridge_node import main

    sys.exit(main())
