from driveward_reliability.lifetime.intervals import *  # This was its path in 0.1.0.
