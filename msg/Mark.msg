# A place that a view points at. It mirrors cos_search.drawing.scene.Mark.
string role
string name
geometry_msgs/Point position  # Its z is the height above the floor.
float64 chance
uint8[] photo  # A JPEG, or empty.
