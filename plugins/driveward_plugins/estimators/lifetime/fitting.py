from driveward_reliability.lifetime.fitting import *  # This was its path in 0.1.0.
