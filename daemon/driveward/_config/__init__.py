"""The config: a TOML file, if there is one, under `DRIVEWARD_*` variables."""
