"""Run by the system's Python: what Debian's tf2 makes of the histories on standard input."""

import json
import sys

import rospy
import tf2_py
from geometry_msgs.msg import Quaternion, TransformStamped, Vector3


def answers(history):
    core = tf2_py.BufferCore(rospy.Duration(10))
    for first, second, stamp, values in history:
        time = rospy.Time(*divmod(stamp or 0, 10**9))
        if values:
            link = TransformStamped(child_frame_id=second)
            link.header.frame_id, link.header.stamp = first, time
            link.transform.translation = Vector3(*values[:3])
            link.transform.rotation = Quaternion(*values[3:])
            (core.set_transform_static if stamp is None else core.set_transform)(link, "test")
            continue
        try:
            found = core.lookup_transform_core(first, second, time).transform
        except tf2_py.TransformException:
            yield None
        else:
            shift, turn = found.translation, found.rotation
            yield [shift.x, shift.y, shift.z, turn.x, turn.y, turn.z, turn.w]


if __name__ == "__main__":
    json.dump([list(answers(history)) for history in json.load(sys.stdin)], sys.stdout)
