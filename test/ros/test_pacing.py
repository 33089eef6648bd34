from rclpy.duration import Duration
from rclpy.qos import QoSProfile
from std_msgs.msg import Int32

from cos_search.ros.common.pacing import Inbox

PATIENCE = 60.0


def test_messages_wait_until_they_are_read_and_a_gap_is_told(client):
    heard = []
    inbox = Inbox(client.node, Int32, "count", lambda m: heard.append(m.data), QoSProfile(depth=3))
    counter = client.node.create_publisher(Int32, "count", 10)
    assert client.spin_until(counter.get_subscription_count, PATIENCE)

    def send(*numbers):
        for number in numbers:
            counter.publish(Int32(data=number))
        assert counter.wait_for_all_acked(Duration(seconds=PATIENCE))
        client.spin_until(lambda: False, 0.2)

    send(1, 2)
    assert not heard
    inbox.read(lambda: heard.append("gap"))
    send(3, 4, 5, 6)
    inbox.read(lambda: heard.append("gap"))
    send(7)
    inbox.wake()
    send(8)
    assert client.spin_until(lambda: heard == [1, 2, "gap", 4, 5, 6, 8], PATIENCE), heard
