"""The core of driveward. Its one public module is `driveward.plugin`."""

__version__ = "0.2.0"
