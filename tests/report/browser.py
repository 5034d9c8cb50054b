"""Pages in a real browser. Any error in its console, and any request but that for the page, fails the test."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

needs_chromium = pytest.mark.skipif(not shutil.which("chromium"), reason="there is no chromium on the PATH")


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])


@contextmanager
def opened(browser, path, width=1300):
    page, problems = browser.new_page(viewport={"width": width, "height": 900}, offline=True), []
    page.set_default_timeout(120_000)
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(error.stack))
    page.on("request", lambda request: request.url == path.as_uri() or problems.append(request.url))
    page.goto(path.as_uri())
    page.evaluate("chartsDrawn")
    yield page
    page.close()
    assert problems == []


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def choose(page, **options):
    for name, label in options.items():
        page.select_option(f"select[name={name}]", label=label)
    page.evaluate("chartsDrawn")


def chart(page, title, axis="y"):
    """The values of each series of a chart."""
    place = page.locator("figure", has=page.get_by_role("heading", name=title, exact=True)).locator(".chart")
    return dict(place.evaluate(f"place => place.data.map((trace) => [trace.name ?? '', trace.{axis}])"))


def lanes(page):
    return sorted(page.evaluate("explorer.map.lanes.map((lane) => lane.text)"))


def click_site(page, name):
    x, y = page.evaluate("name => { const { px, py } = explorer.map.sites.get(name); return [px, py] }", name)
    page.locator("canvas").click(position={"x": x, "y": y})


def panel(page):
    return [" ".join(row.split()) for row in page.locator("aside tbody tr").all_inner_texts()]


def faults_of_layout(page):
    """Names on the map that overlap, figures that wrap or stick out of their card, and a page wider than its window."""
    return page.evaluate("""() => {
      const all = (selector) => [...document.querySelectorAll(selector)];
      const ink = (node) => { const range = new Range(); range.selectNodeContents(node); return range };
      const names = all(".names span").map((name) => [name.textContent, ink(name).getBoundingClientRect()]);
      const faults = names.flatMap(([name, a], at) =>
        names.slice(0, at).filter(([, b]) => overlap(a, b)).map(([other]) => `${name} overlaps ${other}`));
      for (const figure of all("dd, td.number").filter((node) => !node.textContent.includes(" "))) {
        const isBroken = ink(figure).getClientRects().length > 1 || figure.scrollWidth > figure.clientWidth;
        if (isBroken) faults.push(`${figure.textContent} does not fit`);
      }
      return document.documentElement.scrollWidth > innerWidth ? [...faults, "the page is too wide"] : faults;
    }""")
