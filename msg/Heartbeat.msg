# The planner's sign of life, ten times a second. If it stops mid-motion, the bridge stops the base.
bool moving                # Whether a motion that the planner asked for is under way.
uint8[16] navigation_goal  # The id of its NavigateToPose goal, or zeros if it has none.
