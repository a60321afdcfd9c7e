from driveward_reliability.lifetime.sample import *  # This was its path in 0.1.0.
