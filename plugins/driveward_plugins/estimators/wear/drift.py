from driveward_reliability.drift import *  # This was its path in 0.1.0.
