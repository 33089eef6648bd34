"""The Fast DDS profile, between two network namespaces that reach nothing but each other."""

import os
import subprocess
import sys

import pytest

from cos_search.launcher.processes import private_domain
from cos_search.ros.dds import PROFILE, VARIABLES, use_image_profile

NODE = """
import glob, os, sys
from std_msgs.msg import String
from cos_search.ros.client import SearchClient

with SearchClient() as client:
    name, heard = sys.argv[1], set()
    publisher = client.node.create_publisher(String, "names", 1)
    client.node.create_subscription(String, "names", lambda text: heard.add(text.data), 10)
    client.node.create_timer(0.1, lambda: publisher.publish(String(data=name)))
    client.spin_until(lambda: len(heard) == 2, float(sys.argv[2]))
    open(f"/run/{name}.done", "w").close()  # Each speaks on until the other has done listening.
    assert client.spin_until(lambda: len(glob.glob("/run/*.done")) == 2, 60)
    os.write(1, f"{name} heard {len(heard)}\\n".encode())  # One write: two nodes share the pipe.
"""
# The far node has no shared memory, like one on another host. IPv6 would chatter by itself.
TWO_HOSTS = """
set -e
mount -t tmpfs none /run
ip netns add far
for host in "" "ip netns exec far"; do
    $host sh -c 'cd /proc/sys/net; [ ! -d ipv6 ] || echo 1 > ipv6/conf/default/disable_ipv6'
    $host ip link set lo up
done
ip link add wire type veth peer name wire netns far
ip address add 192.0.2.1/24 dev wire
ip link set wire up
ip -n far address add 192.0.2.2/24 dev wire
ip -n far link set wire up
# The kernel may take a second to mark a link as running, and Fast DDS looks only once.
for host in "" "ip netns exec far"; do
    timeout 30 $host sh -c 'until ip link show wire | grep -q "state UP"; do sleep 0.1; done'
done
ip netns exec far sh -c 'mount -t tmpfs none /dev/shm; exec "$@"' - "$0" -c "$1" far "$2" &
"$0" -c "$1" near "$2"
wait
awk '/wire/ {print "packets", $3 + $11}' /proc/net/dev
"""


def two_hosts(discovery_range, patience):
    isolated = ["unshare", "--map-root-user", "--net", "--mount"]
    if subprocess.run([*isolated, "ip", "link"], capture_output=True).returncode:
        pytest.skip("this system gives no network namespaces, or has no iproute2")
    with private_domain():
        environment = {**os.environ, "ROS_AUTOMATIC_DISCOVERY_RANGE": discovery_range}
        command = [*isolated, "sh", "-c", TWO_HOSTS, sys.executable, NODE, str(patience)]
        result = subprocess.run(command, env=environment, capture_output=True, timeout=200)
    assert result.returncode == 0, result.stderr
    return set(result.stdout.decode().splitlines())


def test_localhost_puts_nothing_on_the_wire():
    assert two_hosts("LOCALHOST", 2) == {"near heard 1", "far heard 1", "packets 0"}


def test_other_hosts_are_reached_otherwise():
    lines = two_hosts("SUBNET", 60)
    assert {"near heard 2", "far heard 2"} < lines and "packets 0" not in lines


@pytest.mark.parametrize("variable", VARIABLES)
def test_a_profile_of_the_users_is_left_alone(monkeypatch, variable):
    monkeypatch.setattr(os, "environ", {variable: "mine.xml"})
    use_image_profile()
    assert os.environ == {variable: "mine.xml"}
    os.environ.clear()
    use_image_profile()
    assert list(os.environ.values()) == [str(PROFILE)]
