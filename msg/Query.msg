# What the planner asks the belief node to track. An empty search_id means that no search is on.
string search_id
string target  # The first of the targets.
string[] targets
Hint[] hints
geometry_msgs/Polygon area
float64 stand_off
geometry_msgs/Point[] exclude  # Each z is that place's radius.
Rejection[] rejected
string resumes  # The search_id of a search to go on with, if the node still has its belief.
bool sum_up  # The search is about to give up, so list the gaps.
builtin_interfaces/Time rested  # The planner waits for a view after this, so answer one at once.
Mark[] found  # The finds so far, or as a search ends all of its. Their targets are sought no more.
