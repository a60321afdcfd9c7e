from driveward_reliability.renewal import *  # This was its path in 0.1.0.
