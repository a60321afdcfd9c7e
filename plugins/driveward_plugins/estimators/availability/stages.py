from driveward_reliability.availability.stages import *  # This was its path in 0.1.0.
