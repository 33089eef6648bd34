# What the planner asks the belief node to track. An empty search_id means that no search is on.
string search_id
string target
Hint[] hints
