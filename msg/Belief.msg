# The belief in one target after one view, as K weighted hypotheses of where it is.
# On the topic `belief`, the first six fields are those of the Beliefs that it is the first of.
std_msgs/Header header
string search_id
uint8 fault
string message
bool inspecting
string caveat

Gap[] gaps       # What no view has cleared. Set only if the query says sum_up.
sensor_msgs/CompressedImage photo  # Of the best guess, if there is one.
float64 floor    # The z of the floor under the robot, in the map's frame.

# Each mirrors its namesake in cos_search.belief.snapshot.Snapshot, but places are in the map's
# frame, where a Snapshot has heights above the floor.
string target
Viewpoint pose  # The newest view.
Camera camera
geometry_msgs/Point best_guess
float64 confidence  # Probability that the target is at best_guess.
std_msgs/Float64MultiArray points  # (K, 3) places.
std_msgs/Float64MultiArray weights  # (K) probabilities. The rest is the chance of absence.
std_msgs/Float64MultiArray exposure  # (K, aspects) chance that nothing hides the hypothesis.
std_msgs/UInt8MultiArray viewsheds  # (2, K, rays) how near and how far depth lets it be seen.
std_msgs/Float64MultiArray owner  # (K) the row of candidates that it is a place of, or -1.
std_msgs/Float64MultiArray candidates  # (M, 4) x, y, z and chance. The best guess is first.
std_msgs/Float64MultiArray certainty  # (M) the chance that Done is right at each, or 0 if barred.
float64 found_within  # The least stand-off at which the newest view finds the best guess.
float64 covered  # The chance that a target which the camera can see would have been reported.
string[] landmarks  # The C correlated classes that the planner looks ahead to.
std_msgs/Float64MultiArray landmark_points  # (K, C, 3) a place for each, given the hypothesis.
std_msgs/Float64MultiArray viewed  # (V, 4) x, y, yaw and pitch of the views taken.
std_msgs/Float64MultiArray beyond  # (K) metres behind a frontier, or 0. Empty means all 0.
