import doctest
import re
import shlex
import shutil
import tomllib

import click
import pytest
from click.testing import CliRunner

import references
from driveward import plugin
from driveward._cli.main import cli
from driveward._config.source import ConfigSource
from driveward._registry import load_setup
from support.host import Host
from support.paths import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), ROOT / "benchmarks/README.md"])
WITHOUT_DRIVES = ("availability", "fault-tree", "policy", "import")


def each_page(having=""):
    pages = [page for page in PAGES if having in page.read_text()]
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page, kind):
    return re.findall(rf"(?s)```{kind}\n(.*?)```", page.read_text())


def test_the_references_are_current():
    assert [path for path, text in references.pages().items() if path.read_text() != text] == []


def test_the_index_leads_to_every_page():
    index = ROOT / "docs/README.md"
    linked = {index.parent / name for name in re.findall(r"\]\((.*?)\)", index.read_text())}
    assert set(ROOT.glob("docs/**/*.md")) - linked == {index}


@pytest.fixture(scope="module")
def demo_store(tmp_path_factory):
    host = Host(tmp_path_factory.mktemp("demo"))
    assert host.run("demo", "--once", "--state-dir", host.state_dir).returncode == 0
    return host.state_dir


@pytest.mark.slow
@each_page("```console")
def test_commands_print_what_the_page_shows(page, demo_store, tmp_path, monkeypatch):
    """A line of three dots stands for any lines. The demo's numbers move with the date."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DRIVEWARD_STATE_DIR", str(shutil.copytree(demo_store, tmp_path / "state")))
    for name, content in blocks(page, r'\w+ title="([\w.]+)"'):
        (tmp_path / name).write_text(content)
    sessions = "".join(blocks(page, "console")).replace("\\\n", "")
    for line, shown in re.findall(r"(?m)^\$ driveward (.*)\n((?:(?!\$ ).*\n)*)", sessions):
        result = CliRunner().invoke(cli, shlex.split(line))
        assert result.exit_code == 0, result.output
        number = r"(?!)" if line.startswith(WITHOUT_DRIVES) else r"\b\d[\d,.]*"
        wanted, printed = (
            re.sub(r" +", " ", re.sub(number, "0", text)) for text in (shown, result.stdout)
        )
        pattern = "(?:.*\n)*".join(map(re.escape, re.split(r"(?m)^\.\.\.\n", wanted)))
        assert re.fullmatch(pattern, printed), result.stdout


@each_page("driveward ")
def test_the_commands_and_options_that_a_page_names_exist(page):
    text = "" if page.name == "commands.md" else page.read_text()
    spans = [*re.findall(r"`(?:sudo )?driveward ([^`\n]*)`", text)]
    spans += re.findall(r"(?m)(?:^|sudo |\| )driveward (.*)", "".join(blocks(page, "sh")))
    for name, *words in (span.split() for span in spans if not span.startswith("-")):
        options = {
            opt for each in cli.get_command(click.Context(cli), name).params for opt in each.opts
        }
        assert {word for word in words if word.startswith("--")} <= options


@each_page("```toml")
def test_the_settings_that_a_page_shows_are_valid(page, tmp_path):
    for settings in blocks(page, "toml"):
        (file := tmp_path / "config.toml").write_text(settings)
        assert tomllib.loads(settings)
        assert load_setup(ConfigSource(file)).broken == ()


def test_the_plugin_guide_names_all_that_is_public():
    guide = (ROOT / "docs/reference/plugins.md").read_text()
    assert [name for name in plugin.__all__ if not re.search(rf"`@?{name}\b", guide)] == []


@each_page("```pycon")
def test_the_library_examples_give_what_they_show(page):
    examples = "\n\n".join(blocks(page, "pycon"))
    result = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(examples, {}, "library", None, 0)
    )
    assert result.attempted > 0 == result.failed


@each_page()
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
