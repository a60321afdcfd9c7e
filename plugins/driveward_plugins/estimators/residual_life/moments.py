from driveward_reliability.residual_life.moments import *  # This was its path in 0.1.0.
