# What the planner asks the belief node to track. An empty search_id means that no search is on.
string search_id
string target
Hint[] hints
geometry_msgs/Polygon area
float64 stand_off
builtin_interfaces/Time rested  # The planner waits for a view after this, so answer one at once.
