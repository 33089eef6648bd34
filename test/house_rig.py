"""The simulated robot in its house, with the bridge, belief and planner nodes on it."""

from cos_search_ros.action import FindObject
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from cos_search import Config
from cos_search.ros.common import conversions
from cos_search.ros.common.runtime import LATCHED

Goal = FindObject.Goal
ABSENT = "toaster"
PATIENCE = 60.0
STARTUP = 400.0  # A first start compiles the kernels.
# Deadlines are wall time. Where no fault is injected, a busy computer must not pass for one.
PATIENT = {
    "bridge": ("heartbeat_timeout", "sensor_timeout", "step_timeout"),
    "belief": ("camera_timeout", "transform_timeout"),
    "planner": ("silence_timeout", "belief_timeout", "motion_timeout"),
}


class Stack:
    """All four nodes. The base keeps its last command for ever, so someone has to stop it."""

    def __init__(self, nodes, client, tmp_path):
        self.nodes, self.client, self.file = nodes, client, tmp_path / "robot.yaml"
        self.last, self.parameters = {}, {}
        self.listen(Odometry, "odom", 1)
        self.setter = client.node.create_client(SetParameters, "robot/set_parameters")

    def listen(self, kind, topic, qos=LATCHED):
        self.client.node.create_subscription(
            kind, topic, lambda message: self.last.update({topic: message}), qos
        )

    def start(
        self,
        motion="nav2",
        camera=(),
        belief=(),
        target=ABSENT,
        patient=True,
        thoroughness=1,
        **robot,
    ):
        # With no false report of the target, a search can end only at the true one.
        changes = {"camera": dict(camera), "detector": {"classes": {target: {"tp": 0.9, "fp": 0}}}}
        changes["task"] = {"thoroughness": thoroughness}
        self.config = Config.preset("coco").updated(changes)
        self.config.save(self.file)
        shared = {"config": str(self.file), "use_sim_time": True}
        self.parameters = {
            "robot": {"config": str(self.file), "time_scale": 6, "cmd_vel_timeout": 0, **robot},
            "bridge": {"backend": "robot", "use_sim_time": True},
            "belief": {**shared, **dict(belief)},
            "planner": {**shared, "motion": motion},
        }
        for name, timeouts in PATIENT.items() if patient else ():
            self.parameters[name] |= dict.fromkeys(timeouts, PATIENCE)
        self.launch(*self.parameters)
        self.wait(lambda: "odom" in self.last)

    def launch(self, *names):
        for name in names:
            self.nodes.start(name, **self.parameters[name])
        self.wait(self.nodes.ready, STARTUP)
        self.client.connect(PATIENCE)

    def kill(self, name):
        self.nodes.processes[name].kill()
        self.nodes.processes[name].wait()

    def wait(self, condition, timeout=PATIENCE):
        assert self.client.spin_until(condition, timeout)

    def set(self, name, value):
        self.wait(self.setter.service_is_ready)
        request = SetParameters.Request(
            parameters=[Parameter(name, value=value).to_parameter_msg()]
        )
        answer = self.setter.call_async(request)
        self.wait(answer.done)
        assert answer.result().results[0].successful

    def speed(self):
        twist = self.last["odom"].twist.twist
        return abs(twist.linear.x) + abs(twist.angular.z)

    def seconds(self):
        return conversions.stamp_from_msg(self.last["odom"].header.stamp) / 1e9

    def await_odometry(self):
        then = self.seconds()
        self.wait(lambda: self.seconds() > then)

    def set_off(self, **limits):
        """Start a search that cannot succeed, and give its future result once the base moves."""
        response = self.client.send(Goal(target=ABSENT, **limits)).get_result_async()
        self.await_motion(response)
        return response

    def await_motion(self, response):
        self.wait(lambda: self.speed() > 0.15 or response.done())
        assert not response.done(), response.result().result.message

    def check_ending(self, response, status, words):
        self.wait(response.done)
        result = response.result().result
        assert result.status == status and words in result.message, result.message
        for _ in range(3):  # Odometry that was on its way, or from before the last command.
            self.await_odometry()
        self.wait(lambda: self.speed() < 1e-3, 10)
        until = self.seconds() + 1
        self.wait(lambda: self.speed() > 0.01 or self.seconds() > until)
        assert self.speed() < 0.01
