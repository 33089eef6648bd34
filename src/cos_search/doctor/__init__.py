"""The checks behind `cos-search doctor`. Those of the install and the model need no ROS."""
