from driveward_reliability.availability.whole import *  # This was its path in 0.1.0.
