import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser(program):
    chromium = program("chromium")
    # The browser's own services must not reach out either.
    offline = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=offline)


@pytest.fixture
def page(browser, daemon):
    """It fails the test on a script's error, a breach of the policy or a request to elsewhere."""
    with browser.new_context(base_url=daemon.url) as context:
        page, trouble = context.new_page(), []
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda line: "Policy" in line.text and trouble.append(line.text))
        page.on("request", lambda sent: sent.url.startswith(daemon.url) or trouble.append(sent))
        yield page
        assert trouble == []
