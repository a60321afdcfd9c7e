import doctest
import re

import pytest

import metrics_reference
from driveward import plugin
from support.paths import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_metrics_reference_is_current():
    assert (ROOT / "docs/metrics.md").read_text() == metrics_reference.page()


def test_the_plugin_guide_names_all_that_is_public():
    guide = (ROOT / "docs/plugins.md").read_text()
    assert [name for name in plugin.__all__ if not re.search(rf"`@?{name}\b", guide)] == []


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```pycon" in p.read_text()], ids=lambda p: p.name
)
def test_the_library_examples_give_what_they_show(page):
    examples = "\n\n".join(re.findall(r"```pycon\n(.*?)```", page.read_text(), re.S))
    result = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(examples, {}, "library", None, 0)
    )
    assert result.attempted > 0 == result.failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
