from driveward_reliability.fault_tree.galileo import *  # Its errors could be imported here too.
from driveward_reliability.fault_tree.solution import *  # This was its path in 0.1.0.
