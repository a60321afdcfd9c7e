from driveward_reliability.lifetime.nonparametric import *  # This was its path in 0.1.0.
