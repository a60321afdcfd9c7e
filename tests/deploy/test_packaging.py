import shutil
import sys
from pathlib import Path

import pytest

from support.installing import contents, offline_environment, project_files, run
from support.paths import ROOT

pytestmark = pytest.mark.slow


def wheel(folder):
    """Through the source archive, so that this must be whole too."""
    run(sys.executable, "-m", "hatchling", "build", "-t", "sdist", "-d", folder, cwd=ROOT)
    (archive,) = folder.glob("*.tar.gz")
    offline = ("--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir")
    run(sys.executable, "-m", "pip", "wheel", *offline, "--wheel-dir", folder, archive)
    return next(folder.glob("*.whl"))


def git_url(folder):
    """Of the working tree, so that what is not yet committed is tested too."""
    run("git", "init", folder)
    git = ("git", f"--git-dir={folder}/.git", "-c", "user.name=test", "-c", "user.email=test@test")
    run(*git, "add", "--", *project_files(), cwd=ROOT)
    run(*git, "commit", "--no-gpg-sign", "--message=test", cwd=ROOT)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("make", [wheel, git_url])
def test_an_install_runs_the_demo_and_has_every_file_without_a_clone(make, tmp_path):
    outside = {"cwd": tmp_path, "env": offline_environment(tmp_path / "dependencies")}
    venv = tmp_path / "venv"
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    source = make(tmp_path / "source")
    run(venv / "bin/python", "-m", "pip", "install", "--no-compile", source, **outside)
    shutil.rmtree(tmp_path / "source")

    (site,) = venv.glob("lib/*/site-packages")
    sources = [Path(name) for name in project_files() if name.startswith(("daemon/", "plugins/"))]
    assert any(path.suffix == ".json" for path in sources)
    assert [path for path in sources if not site.joinpath(*path.parts[1:]).exists()] == []

    metrics = run(venv / "bin/driveward", "demo", "--once", **outside).stdout.splitlines()
    plugins = [line for line in metrics if line.startswith("driveward_plugin_success")]
    assert 'driveward_plugin_success{plugin="risk"} 1' in [p.removesuffix(".0") for p in plugins]
    assert [line for line in plugins if float(line.split()[-1]) != 1] == []

    run(venv / "bin/driveward", "deploy-files", "--copy-to", "copy", **outside)
    example = {"config.example.toml": (ROOT / "config.example.toml").read_bytes()}
    assert contents(tmp_path / "copy") == contents(ROOT / "deploy") | example
    assert "Usage" in run(tmp_path / "copy/install.sh", "--help").stdout
