# The belief node's answer after one view.
std_msgs/Header header  # The map frame, and the stamp of the newest view.
string search_id
uint8 fault     # 0, or the FindObject status that names why there is no belief to give.
string message  # The fault in a sentence.

bool inspecting  # Whether the detector node has yet to answer about a candidate.
string caveat    # What the search has had to do without, in a sentence.
Belief[] sought  # One for each target that is still sought. Empty if there is a fault.
