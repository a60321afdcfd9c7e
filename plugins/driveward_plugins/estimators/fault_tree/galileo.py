from driveward_reliability.fault_tree.galileo import *  # This was its path in 0.1.0.
