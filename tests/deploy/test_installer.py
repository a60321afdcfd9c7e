"""install.sh under --root. What needs a running systemd is in scripts/guest/checks.py."""

import fcntl
import os
import shutil
from functools import partial

import pytest

from support.installing import contents, offline_environment, run
from support.paths import ROOT

pytestmark = pytest.mark.slow

SCRIPT = ROOT / "deploy/install.sh"
WANTED = "etc/systemd/system/multi-user.target.wants"

# Each types `driveward sta` and a tab, with the completion from where the installer put it.
TABS = {
    "bash": """. usr/local/share/bash-completion/completions/driveward
        COMP_WORDS=(driveward sta) COMP_CWORD=1
        $(complete -p driveward | awk '{ print $(NF - 1) }') driveward; echo "${COMPREPLY[@]}" """,
    "fish": "set -p fish_complete_path $PWD/etc/fish/completions; complete -C 'driveward sta'",
    "zsh": """zmodload zsh/zpty; zpty shell zsh -fi
        zpty -w shell 'fpath+=$PWD/usr/local/share/zsh/site-functions'
        zpty -w shell 'autoload compinit; compinit -u -D'
        zpty -w shell $'driveward sta\\t\\C-aecho \\C-e; exit'
        zpty -r shell""",
}


@pytest.fixture(scope="module")
def environment(tmp_path_factory, program):
    program("systemctl")
    return offline_environment(tmp_path_factory.mktemp("installer") / "dependencies")


@pytest.fixture(scope="module")
def installed(tmp_path_factory, environment):
    """Shared, so a test leaves it as it found it."""
    root = tmp_path_factory.mktemp("root")
    run(SCRIPT, "--root", root, env=environment)
    return root


@pytest.fixture
def install(environment):
    return partial(run, SCRIPT, "--root", env=environment)


def releases(root):
    return sorted((root / "opt/driveward").glob("release-*"))


def enabled(root):
    return sorted(path.stem for path in (root / WANTED).iterdir())


def test_a_first_install_enables_the_host_service_alone(installed, environment):
    assert enabled(installed) == ["driveward"]
    command = installed / "usr/local/bin/driveward"
    assert "smartctl" in run(command, "plugins", env=environment).stdout


@pytest.mark.parametrize("shell", TABS)
def test_the_shell_completes_a_command(installed, environment, program, shell):
    path = {"PATH": f"{installed}/usr/local/bin:{os.defpath}", "TERM": "xterm"}
    typed = run(
        program(shell), "-c", TABS[shell], cwd=installed, env=environment | path, timeout=60
    )
    assert "status" in typed.stdout


@pytest.mark.parametrize(
    ("file", "text", "status", "cause", "verdict"),
    [
        ("requirements.txt", "absent-plugin", 1, "absent-plugin", "did not install"),
        ("config.toml", "lisen = 1", 2, "did you mean listen?", "refuses the config"),
    ],
)
def test_a_bad_upgrade_leaves_the_old_version(
    installed, install, file, text, status, cause, verdict
):
    (old,) = releases(installed)
    written = installed / "etc/driveward" / file
    written.write_text(text)
    errors = install(installed, status=status).stderr
    assert written.read_text() == text
    written.write_text("")
    assert cause in errors
    assert f"{verdict}; the old version is untouched" in errors
    assert releases(installed) == [old]
    assert (installed / "usr/local/bin/driveward").resolve() == old / "bin/driveward"


def test_config_plugins_and_history_outlast_all_but_a_purge(tmp_path, install, environment):
    ours = {
        "etc/driveward/config.toml": '[estimators.warranty]\nterm = "3y"',
        "etc/driveward/requirements.txt": str(ROOT / "docs/examples/driveward-warranty"),
        "var/lib/driveward/driveward.db": "history",
    }
    for name, text in ours.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    install(tmp_path, "--hub")
    assert enabled(tmp_path) == ["driveward-hub"]
    (old,) = releases(tmp_path)
    ours["etc/driveward/hub.toml"] = (ROOT / "deploy/config/hub.toml").read_text()

    install(tmp_path, "--host")
    assert enabled(tmp_path) == ["driveward", "driveward-hub"]
    (new,) = releases(tmp_path)
    assert new != old
    command = tmp_path / "usr/local/bin/driveward"
    assert "warranty" in run(command, "plugins", env=environment).stdout

    assert f"Kept {tmp_path}/var/lib/driveward\n" in install(tmp_path, "--remove").stdout
    assert contents(tmp_path) == {name: text.encode() for name, text in ours.items()}
    install(tmp_path, "--remove", "--purge")
    assert list(tmp_path.rglob("*driveward*")) == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--purge"], "only with --remove"),
        (["--remove", "--hub"], "takes only --purge"),
        (["--wheels"], "--wheels needs a directory"),
        (["--hup"], "no option --hup"),
        (["absent.whl"], "absent.whl is not a clone"),
        (["a", "b"], "give one source"),
    ],
)
def test_bad_arguments_change_nothing(tmp_path, install, arguments, cause):
    assert cause in install(tmp_path, *arguments, status=2).stderr
    assert list(tmp_path.iterdir()) == []


def test_outside_a_clone_it_asks_for_a_source(tmp_path, environment):
    copy = shutil.copy(SCRIPT, tmp_path)
    assert "give a SOURCE" in run(copy, "--root", tmp_path, env=environment, status=2).stderr


def test_an_install_made_by_hand_is_left_alone(tmp_path, install):
    (tmp_path / "opt/driveward/bin").mkdir(parents=True)
    assert "not made by this script" in install(tmp_path, "--remove", status=2).stderr
    assert (tmp_path / "opt/driveward/bin").is_dir()


def test_only_one_runs_at_a_time(tmp_path, install):
    (tmp_path / "opt/driveward").mkdir(parents=True)
    folder = os.open(tmp_path / "opt/driveward", os.O_RDONLY)
    fcntl.flock(folder, fcntl.LOCK_EX)
    errors = install(tmp_path, status=1).stderr
    os.close(folder)
    assert "another install.sh is running" in errors


def test_the_scripts_are_clean_under_shellcheck(program):
    run(program("shellcheck"), SCRIPT, ROOT / "scripts/guest/run.sh")
