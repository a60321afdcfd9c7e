from driveward_reliability.durability import *  # This was its path in 0.1.0.
