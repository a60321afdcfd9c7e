from driveward_reliability.availability.remedies import *  # This was its path in 0.1.0.
