from driveward_reliability.policy.rule import *  # This was its path in 0.1.0.
