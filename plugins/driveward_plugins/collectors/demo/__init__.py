"""The `demo` collector: a simulated fleet, which takes the same path as a real one."""
