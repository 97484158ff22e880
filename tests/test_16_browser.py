"""Every built page, opened offline in Chromium. Run by ``make check``."""

import os
import shutil
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest
import yaml
from playwright.sync_api import expect, sync_playwright

pytestmark = pytest.mark.built

ROOT = Path(__file__).parent.parent
HTML = ROOT / "_build" / "html"
TOC = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = [TOC["root"], *(entry["file"] for part in TOC["parts"] for entry in part["chapters"])]
WIDTHS = {"desktop": 1366, "phone": 375}


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert program, "install Chromium, or set CHROMIUM to its path"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    """Open a page, and fail the test on any outside request or console error."""
    problems, contexts = [], []

    def visit(name, width="desktop", theme="light"):
        size = {"width": WIDTHS[width], "height": 800}
        contexts.append(browser.new_context(viewport=size, offline=True, color_scheme=theme))
        page = contexts[-1].new_page()
        local = ("file:", "data:", "blob:", "about:")
        page.on("request", lambda r: r.url.startswith(local) or problems.append(r.url))
        page.on("requestfailed", lambda request: problems.append(request.url))
        page.on("console", lambda m: m.type == "error" and problems.append(m.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.goto((HTML / f"{name}.html").as_uri())
        page.evaluate("window.MathJax?.startup?.promise.then(() => null)")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert problems == []


@cache
def source(path):
    return path.read_text("utf-8")


@pytest.mark.parametrize("width", WIDTHS)
@pytest.mark.parametrize("name", [*PAGES, "search"])
def test_page(visit, name, width):
    page = visit(name, width)
    page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    page.locator(".toggle-hidden > .admonition-title").evaluate_all("a => a.map(t => t.click())")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.locator(".math:not(:has(mjx-container)), mjx-merror").count() == 0
    assert page.locator("mjx-mtext[style*='color: red']").count() == 0  # an unknown command
    assert "$" not in "".join(page.locator("article p").all_inner_texts())
    for link in set(page.evaluate("[...document.links].map(a => a.href)")):
        url = urlsplit(link)
        if url.scheme == "file":
            target = Path(url2pathname(url.path))
            assert target.exists(), link
            assert not url.fragment or f'id="{unquote(url.fragment)}"' in source(target), link
    for image in page.locator("article img").all():
        assert len(image.get_attribute("alt")) > 20 and ".png" not in image.get_attribute("alt")
        assert image.evaluate(
            "i => i.naturalWidth > 0 && !!i.closest('figure').querySelector('figcaption')"
        )


@pytest.mark.parametrize("width", WIDTHS)
def test_search(visit, width):
    page = visit("book/index", width)
    page.locator(".search-button__button:visible, .search-button:visible").first.click()
    page.locator("input[type=search]:visible").first.fill("rootogram")
    page.keyboard.press("Enter")
    expect(page.locator("#search-results a", has_text="Data analysis").first).to_be_visible()


def test_phone_menu(visit):
    page = visit("book/index", "phone")
    page.locator(".primary-toggle:visible").click()
    page.locator("dialog[open] a", has_text="Reliability").click()
    expect(page.locator("article h1")).to_contain_text("Reliability")
    page.wait_for_load_state("networkidle")


@pytest.mark.parametrize("width", WIDTHS)
def test_drop_downs(visit, width):
    page = visit("book/ordering", width)
    solution = page.locator(".solution.dropdown").last
    closed = solution.bounding_box()["height"]
    solution.locator(".admonition-title").click()
    expect(solution.locator(".cell_output")).to_be_visible()
    page.wait_for_function(
        "([e, h]) => e.offsetHeight > 3 * h", arg=[solution.element_handle(), closed]
    )
    folded = page.locator("details.above-input").first
    expect(folded.locator("pre")).to_be_hidden()
    folded.locator("summary").click()
    expect(folded.locator("pre")).to_be_visible()


@pytest.mark.parametrize("width", WIDTHS)
@pytest.mark.parametrize(
    ("name", "sliders"), [("distribution", 2), ("maximum-likelihood", 2), ("em", 1), ("power", 2)]
)
def test_each_slider_redraws_its_figure(visit, name, sliders, width):
    page = visit(f"book/{name}", width)
    frame = page.locator(".explorer iframe").element_handle().content_frame()
    expect(frame.locator("input[type=range]")).to_have_count(sliders)
    for slider in frame.locator("input[type=range]").all():
        before = frame.locator("svg").inner_html()
        slider.press("End")
        frame.wait_for_function("old => document.querySelector('svg').innerHTML != old", arg=before)
        assert "NaN" not in frame.locator("svg").inner_html()
    frame.wait_for_function("document.documentElement.scrollHeight <= innerHeight")
    assert frame.evaluate("document.documentElement.scrollWidth <= innerWidth")
    expect(page.locator(".explorer img")).to_be_hidden()
    page.emulate_media(media="print")
    expect(page.locator(".explorer img")).to_be_visible()
    expect(page.locator(".explorer iframe")).to_be_hidden()


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_figures_keep_a_light_ground(visit, theme, tmp_path):
    from matplotlib.image import imread

    page = visit("book/em", theme=theme)
    expect(page.locator("html")).to_have_attribute("data-theme", theme)
    for figure in page.locator("figure img:visible, figure iframe").all():
        figure.screenshot(path=tmp_path / "figure.png")
        brightness = imread(tmp_path / "figure.png")[..., :3].mean(axis=-1)
        assert (brightness > 0.95).mean() > 0.4 and (brightness < 0.3).any()
