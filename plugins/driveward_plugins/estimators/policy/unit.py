from driveward_reliability.policy.unit import *  # This was its path in 0.1.0.
