# What a person knows of where the target is: near an object of another class, or far from it.
uint8 NEAR=0
uint8 FAR=1

uint8 relation
string landmark   # A class name.
float64 distance  # Within (NEAR) or beyond (FAR) this many metres. 0 takes the default.
string target     # Optional. The one target that it is about. Otherwise it is about each.
