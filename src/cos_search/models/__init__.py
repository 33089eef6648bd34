"""The models of the COS-POMDP: poses, actions, the camera, detections, correlations and rewards."""
