from driveward_reliability.availability.cluster import *  # This was its path in 0.1.0.
