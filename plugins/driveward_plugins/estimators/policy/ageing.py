from driveward_reliability.policy.ageing import *  # This was its path in 0.1.0.
