# One node's part of a cos_search.drawing.scene.Scene, for `find --view`. Heights are above the floor.
string target
string[] more_targets
string phase  # Empty if there is no caption.
string headline
string detail
std_msgs/UInt8MultiArray heat  # (nx, ny) levels, or empty.
float64[2] heat_origin
float64 heat_side
Mark[] marks
Viewpoint[<=1] robot
Viewpoint[<=1] goal
std_msgs/Float64MultiArray path     # (N, 3)
std_msgs/Float64MultiArray frustum  # (5, 3), or (0, 3)
