"""Gives a simulator the topics and the steps of a robot."""

from contextlib import ExitStack

from cos_search_ros.action import Step
from nav_msgs.msg import OccupancyGrid
from rclpy.action.server import ServerGoalHandle
from rclpy.task import Future
from sensor_msgs.msg import CameraInfo, Image
from tf2_msgs.msg import TFMessage
from vision_msgs.msg import Detection3DArray

from cos_search import Pose
from cos_search.imaging.frame import Frame
from cos_search.ros.common import conversions
from cos_search.ros.common.images import colour_to_msg, depth_to_msg
from cos_search.ros.common.runtime import LATCHED, TF_QOS, TF_STATIC_QOS, BaseNode, end_goal
from thor_bridge.simulated_robots import frames
from thor_bridge.simulated_robots.box_picture import BoxPicture
from thor_bridge.simulated_robots.frames import BASE, CAMERA, MAP, ODOM, OPTICAL
from thor_bridge.simulated_robots.room_backends import BACKENDS
from thor_bridge.unity import UnityError
from thor_bridge.unity.simulator import IMAGE_SIDE

IMAGE_SIZE = IMAGE_SIDE, IMAGE_SIDE
ACTIONS = {code: action for action, code in conversions.MOVE_CODES.items()}


class SimulatedRobot:
    """Publishes a view after each step, and at a steady rate. `cleanup` closes its back end."""

    def __init__(self, node: BaseNode, backend: str, cleanup: ExitStack) -> None:
        self._node = node
        rate = node.number_parameter("rate", 5.0, (0.1, 100.0), "Views a second while at rest.")
        self._step_duration = node.number_parameter(
            "step_duration", 0.0, (0.0, 60.0), "Seconds that a step takes, to watch a search."
        )
        own_detections = node.flag_parameter(
            "publish_detections", True, "False leaves `detections` to a detector node."
        )
        self._backend = BACKENDS[backend](node, cleanup)
        self._backend.detect()  # The first call compiles the ray casts.
        if not own_detections:
            self._backend.render(IMAGE_SIZE)  # And this the renderer, which will be needed.
        self._failed = False
        self._rendered: tuple[Pose, Frame] | None = None
        self._newest_goal: ServerGoalHandle | None = None

        self._tf = node.create_publisher(TFMessage, "tf", TF_QOS)
        self._camera_info = node.create_publisher(CameraInfo, "camera/camera_info", 5)
        self._colour = node.create_publisher(Image, "camera/image_raw", 5)
        self._depth = node.create_publisher(Image, "camera/depth", 5)
        self._detections = (
            node.create_publisher(Detection3DArray, "detections", 5) if own_detections else None
        )
        self._boxes = BoxPicture(node, self._backend.camera) if own_detections else None
        header = conversions.header_msg(MAP, node.get_clock().now().nanoseconds)
        occupancy = conversions.grid_to_msg(self._backend.grid, header)
        node.create_publisher(OccupancyGrid, "map", LATCHED).publish(occupancy)
        static = frames.tf_message(frames.OPTICAL_LINK)
        node.create_publisher(TFMessage, "tf_static", TF_STATIC_QOS).publish(static)

        node.create_timer(1 / rate, self._publish_view)

    def wind_down(self) -> None:
        """A step that is under way notices by itself."""

    def at_rest(self) -> bool:
        return True

    async def execute(self, goal: ServerGoalHandle) -> Step.Result:
        self._newest_goal = goal
        move = ACTIONS.get(goal.request.move)  # STOP has only to take over from the last goal.
        if move and self._step_duration:
            await self._take_time(goal)
        result = Step.Result(message=self._interruption(goal))
        if not result.message:
            try:
                result.moved = move is None or self._backend.step(move)
            except UnityError as error:
                self._fail(error)
                result.message = str(error)
        end_goal(goal, succeeded=not result.message)
        result.ended = self._node.get_clock().now().to_msg()
        self._publish_view()
        return result

    def _interruption(self, goal: ServerGoalHandle) -> str:
        """Why the step is no longer wanted, or ""."""
        if goal.is_cancel_requested:
            return "the step was cancelled"
        if self._node.stopping:
            return "the bridge was stopped"
        return "" if goal is self._newest_goal else "a newer step took over"

    async def _take_time(self, goal: ServerGoalHandle) -> None:
        """Wait until the step's time is up, or until it is no longer wanted."""
        end = self._node.get_clock().now().nanoseconds + self._step_duration * 1e9
        over = Future(executor=self._node.executor)

        def check() -> None:
            if self._interruption(goal) or self._node.get_clock().now().nanoseconds >= end:
                timer.cancel()
                over.set_result(None)

        timer = self._node.create_timer(0.01, check)
        await over
        self._node.destroy_timer(timer)

    def _fail(self, error: UnityError) -> None:
        if not self._failed:
            self._node.get_logger().error(str(error))
        self._failed = True

    def _publish_view(self) -> None:
        """A simulator that has failed sends nothing, since an empty view would count as a miss."""
        if self._failed:
            return
        try:
            self._publish_view_at(self._node.get_clock().now().nanoseconds)
        except UnityError as error:
            self._fail(error)

    def _publish_view_at(self, stamp: int) -> None:
        pose, camera = self._backend.pose, self._backend.camera
        header = conversions.header_msg(OPTICAL, stamp)
        from_map = frames.map_to_optical(pose, camera.height)
        reports = self._backend.detect()
        self._tf.publish(
            frames.tf_message(
                frames.link(MAP, ODOM, stamp, Pose(0, 0)),
                frames.link(ODOM, BASE, stamp, Pose(pose.x, pose.y, pose.yaw)),
                frames.link(BASE, CAMERA, stamp, Pose(0, 0, 0, pose.pitch), camera.height),
            )
        )
        self._camera_info.publish(conversions.camera_to_msg(camera, header, *IMAGE_SIZE))
        if self._colour.get_subscription_count():
            self._colour.publish(colour_to_msg(self._frame().colour, header))
        if self._depth.get_subscription_count():
            self._depth.publish(depth_to_msg(self._frame().depth, header))
        if self._detections:
            self._detections.publish(conversions.detections_to_msg(reports, header, from_map))
        if self._boxes and self._boxes.is_watched():
            self._boxes.publish(self._frame().colour, reports, pose, header)

    def _frame(self) -> Frame:
        """Nothing but the robot moves, so a robot at rest needs one rendering."""
        if self._rendered is None or self._rendered[0] != self._backend.pose:
            self._rendered = self._backend.pose, self._backend.render(IMAGE_SIZE)
        return self._rendered[1]
