from driveward_reliability.lifetime.laws import *  # This was its path in 0.1.0.
