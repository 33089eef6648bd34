"""The nodes keep the parameters, topics, services and actions of release 0.1 (f377781).

The lists are that release's, less the internal topics and the back end that needs Unity.
They are never edited to follow a change.
"""

import pytest

STARTUP, PATIENCE = 400.0, 60.0
# What starts a node, its parameters, and the names and types that it publishes, hears or serves.
RELEASED = {
    "belief": (
        {},
        "seed config robot_radius map_period base_frame transform_timeout camera_timeout "
        "blind_timeout memory_half_life memory_file",
        "map:OccupancyGrid tf:TFMessage tf_static:TFMessage camera/camera_info:CameraInfo "
        "detections:Detection3DArray detections_depth:Image label_info:LabelInfo "
        "belief_markers:MarkerArray belief_map:OccupancyGrid memory/clear:Trigger "
        "memory/save:Trigger memory/load:Trigger",
    ),
    "planner": (
        {},
        "seed config robot_radius map_period motion silence_timeout startup_timeout "
        "belief_timeout motion_timeout",
        "map:OccupancyGrid plan_markers:MarkerArray "
        "find_object/_action/send_goal:FindObject_SendGoal",
    ),
    "detector": (
        {"model": "absent.onnx"},
        "config model image_transport slop input_timeout",
        "camera/image_raw:Image camera/depth:Image camera/camera_info:CameraInfo "
        "detections:Detection3DArray detections_depth:Image label_info:LabelInfo "
        "detections_2d:Detection2DArray detections_image:Image diagnostics:DiagnosticArray",
    ),
    "bridge in a room": (
        {},
        "seed backend scene config publish_detections ground_truth rate step_duration",
        "map:OccupancyGrid tf:TFMessage tf_static:TFMessage camera/camera_info:CameraInfo "
        "camera/image_raw:Image camera/depth:Image detections:Detection3DArray "
        "step/_action/send_goal:Step_SendGoal",
    ),
    "bridge on a robot": (
        {"backend": "robot", "enable_stamped_cmd_vel": False},
        "backend enable_stamped_cmd_vel base_frame robot_radius use_scan max_linear_speed "
        "max_angular_speed max_linear_acceleration max_angular_acceleration max_step "
        "step_timeout sensor_timeout heartbeat_timeout tilt_joint tilt_offset tilt_inverted",
        "odom:Odometry scan:LaserScan tf:TFMessage tf_static:TFMessage joint_states:JointState "
        "cmd_vel:Twist tilt/commands:Float64MultiArray step/_action/send_goal:Step_SendGoal",
    ),
    "robot": (
        {"enable_stamped_cmd_vel": True},
        "map config seed robot_radius enable_stamped_cmd_vel cmd_vel_timeout time_scale rate "
        "noise reject_rate abort_rate publish_tf publish_camera publish_scan cover_lens "
        "serve_navigation navigation_active obstacle",
        "map:OccupancyGrid tf:TFMessage odom:Odometry scan:LaserScan cmd_vel:TwistStamped "
        "camera/camera_info:CameraInfo detections:Detection3DArray detections_depth:Image "
        "navigate_to_pose/_action/send_goal:NavigateToPose_SendGoal",
    ),
}


@pytest.mark.parametrize("role", RELEASED)
def test_a_node_keeps_its_parameters_and_its_names_on_the_graph(nodes, client, parameters_of, role):
    name, (given, parameters, ends) = role.split()[0], RELEASED[role]
    nodes.start(name, **given)
    assert client.spin_until(nodes.ready, STARTUP)

    assert set(parameters.split()) <= parameters_of(name)

    def missing():
        if name not in client.node.get_node_names():
            return {name}
        return set(ends.split()) - {
            f"{end[1:]}:{kind.split('/')[-1]}"
            for ends_of in (
                client.node.get_publisher_names_and_types_by_node,
                client.node.get_subscriber_names_and_types_by_node,
                client.node.get_service_names_and_types_by_node,
            )
            for end, kinds in ends_of(name, "/")
            for kind in kinds
        }

    assert client.spin_until(lambda: not missing(), PATIENCE), missing()
