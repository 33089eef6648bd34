"""Learning where each class is found from the places of objects in example scenes."""
