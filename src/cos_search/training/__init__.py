"""From a simulator's images to a detector and its rates: collect, train and calibrate."""
