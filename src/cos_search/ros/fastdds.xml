<?xml version="1.0" encoding="UTF-8"?>
<!--
  The default shared-memory segment, 512 kB, is smaller than one camera image.
  No network transport is named here, so UDP stays as ROS sets it up for the discovery range.
-->
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>large_shared_memory</transport_id>
      <type>SHM</type>
      <segment_size>16777216</segment_size>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="cos_search" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>large_shared_memory</transport_id>
      </userTransports>
      <useBuiltinTransports>true</useBuiltinTransports>
    </rtps>
  </participant>
  <!-- A server drops its answer if it has not discovered a new client in this time (0.1 s).
       Its node does nothing else meanwhile. -->
  <data_writer profile_name="service">
    <qos>
      <reliability>
        <kind>RELIABLE</kind>
        <max_blocking_time>
          <sec>1</sec>
        </max_blocking_time>
      </reliability>
    </qos>
  </data_writer>
</profiles>
