from driveward_reliability.lifetime.goodness import *  # This was its path in 0.1.0.
