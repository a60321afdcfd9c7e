import pytest

from driveward._config.source import ConfigSource
from driveward.plugin import InputError

CASES = {
    "huge": ("# padding\n" * 200_000, "at most 1 MiB"),
    "lists": ("a = " + "[" * 100_000, "at most 32 deep"),
    "tables": ("a = " + "{b = " * 40 + "1" + "}" * 40, "at most 32 deep"),
    "keys": ("a" + '."b"' * 100_000 + " = 1", "at most 32 deep"),
    "digits": ("a = " + "9" * 5000, "not valid TOML"),
}


@pytest.mark.parametrize("case", CASES)
def test_a_config_beyond_a_limit_is_refused_with_that_limit(tmp_path, case):
    text, cause = CASES[case]
    (file := tmp_path / "config.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        ConfigSource(file).load()
