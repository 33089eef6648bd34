# How a search went for one of its targets. The fields are as in the result of FindObject.
string target
uint8 status  # FOUND, or why it was not. NOT_FOUND also if the find of another target was enough.
string message
geometry_msgs/PoseStamped pose
float64 confidence
uint32 steps      # Until it was found, or the search ended.
float64 distance  # The same in metres.
sensor_msgs/CompressedImage photo
Candidate[] runners_up
float64 covered
Gap[] gaps
