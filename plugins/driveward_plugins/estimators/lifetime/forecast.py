from driveward_reliability.lifetime.forecast import *  # This was its path in 0.1.0.
