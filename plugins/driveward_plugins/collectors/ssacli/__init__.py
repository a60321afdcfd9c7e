"""HPE Smart Array controllers."""
