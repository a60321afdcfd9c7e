from driveward_reliability.lifetime.curve import *  # This was its path in 0.1.0.
