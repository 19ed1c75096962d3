"""Every page of the built book, opened from disk in a real browser."""

import functools
import importlib
import inspect
import json
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest
import yaml
from axe_playwright_python.sync_playwright import Axe
from bs4 import BeautifulSoup

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build" / "html"
PHONE = {"width": 360, "height": 740}
LAPTOP = {"width": 1366, "height": 768}
MEGABYTE = 1_000_000

pytestmark = pytest.mark.skipif(not SITE.is_dir(), reason="no book: run `python run.py book`")


def listed_pages(entry):
    """The pages that an entry of the table of contents names, at any depth."""
    if name := entry.get("root") or entry.get("file"):
        yield name
    if "glob" in entry:
        for path in sorted(ROOT.glob(entry["glob"])):
            if path.suffix in (".md", ".ipynb"):
                yield path.relative_to(ROOT).with_suffix("").as_posix()
    for key in ("parts", "chapters", "sections"):
        for child in entry.get(key, []):
            yield from listed_pages(child)


PAGES = list(listed_pages(yaml.safe_load((ROOT / "_toc.yml").read_text())))


@functools.cache
def parse(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def visit(page, name):
    page.goto((SITE / f"{name}.html").as_uri())
    page.evaluate(
        "async () => { await window.MathJax?.startup?.promise; await document.fonts.ready }"
    )


def settle(page):
    page.evaluate("() => new Promise(done => requestAnimationFrame(() => setTimeout(done, 50)))")


def unrendered_mathematics(page):
    """Formulas that were left alone or not understood, and TeX that was taken for prose."""
    return page.evaluate(r"""() => {
        const article = document.querySelector("article");
        const untouched = [...article.querySelectorAll(".math:not(:has(mjx-container))")];
        const wrong = [...article.querySelectorAll("mjx-merror, mtext[mathcolor=red]")];
        const prose = article.cloneNode(true);
        prose.querySelectorAll(".math, pre, code, script, style, .sig").forEach(e => e.remove());
        const tex = prose.textContent.match(/\$\$|\\[a-zA-Z]{2,}.{0,30}|\$[a-zA-Z][^\s$]*\$/g);
        return [...untouched, ...wrong].map(e => e.textContent).concat(tex ?? []);
    }""")


def serious_findings(page, context=None, **options):
    results = Axe().run(page, context, {"resultTypes": ["violations"], "preload": False, **options})
    return [
        f"{violation['id']}: {node['html'][:150]} {node['failureSummary']}"
        for violation in results.response["violations"]
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"][:3]
    ]


READABLE_STYLES = set()


def poor_contrast(page):
    """This is by far axe's slowest rule, so it gets one piece of text in each style not yet met."""
    script = """known => {
        const seen = new Set(known);
        for (const element of document.body.querySelectorAll("*")) {
            element.removeAttribute("data-sample");
            const hasText = [...element.childNodes].some(n => n.nodeType === 3 && n.data.trim());
            if (!hasText || !element.checkVisibility({visibilityProperty: true})) continue;
            if (element.closest("mjx-container")) continue;  // it takes its paragraph's colours
            const {color, fontSize, fontWeight} = getComputedStyle(element);
            const look = [color, parseFloat(fontSize) >= 24, fontWeight];
            for (let above = element; above; above = above.parentElement) {
                const {backgroundColor, opacity} = getComputedStyle(above);
                if (backgroundColor !== "rgba(0, 0, 0, 0)") look.push(backgroundColor);
                if (opacity !== "1") look.push(opacity);
            }
            if (!seen.has(look.join())) element.setAttribute("data-sample", "");
            seen.add(look.join());
        }
        return [...seen];
    }"""
    styles = set(page.evaluate(script, list(READABLE_STYLES)))
    if styles == READABLE_STYLES:
        return []
    findings = serious_findings(page, "[data-sample]", runOnly=["color-contrast"])
    if not findings:
        READABLE_STYLES.update(styles)
    return findings


def try_sliders(page):
    for frames in page.locator(".gofkit-frames").all():
        sliders = frames.locator("input[type=range]").all()
        assert sliders
        for slider in sliders:
            pictures = set()
            for key in ("Home", "ArrowRight", "End"):
                slider.press(key)
                picture = frames.locator("img:visible")
                assert picture.evaluate("img => img.decode().then(() => img.naturalWidth)") > 0
                assert picture.get_attribute("alt")
                pictures.add(picture.get_attribute("src"))
            assert len(pictures) > 1, "the slider does not change the picture"
    assert page.locator("article input[type=range]:not(.gofkit-frames input)").count() == 0


def cut_off_code(page):
    """The longest line of each code cell that has to scroll, but for those under Show the code."""
    return page.evaluate(r"""() => [...document.querySelectorAll(".cell_input pre")]
        .filter(code => !code.closest("details.hide") && code.scrollWidth > code.clientWidth)
        .map(code => code.textContent.split("\n").sort((a, b) => b.length - a.length)[0])""")


def crowded_tags(page):
    """The equations whose number is off the screen, or lies over the formula."""
    return page.locator(".gofkit-tag").evaluate_all("""tags => tags.filter(tag => {
        const place = tag.getBoundingClientRect();
        const formula = tag.previousElementSibling.getBoundingClientRect();
        return place.left < formula.right || place.right > innerWidth;
    }).map(tag => tag.parentElement.textContent)""")


@pytest.mark.parametrize("name", PAGES)
def test_page_works(page, name):
    page.set_viewport_size(LAPTOP)
    visit(page, name)
    assert page.locator("details.gofkit-solution[open]").count() == 0
    page.evaluate("document.querySelectorAll('article details').forEach(fold => fold.open = true)")
    assert unrendered_mathematics(page) == []
    assert cut_off_code(page) == []
    assert crowded_tags(page) == []
    try_sliders(page)

    page.set_viewport_size(PHONE)
    settle(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert crowded_tags(page) == []
    # The menus are the same on every page, so the front page answers for them.
    scope = None if name == PAGES[0] else "article"
    assert serious_findings(page, scope, rules={"color-contrast": {"enabled": False}}) == []
    assert poor_contrast(page) == []

    page.set_viewport_size({"width": 1280, "height": 720})
    page.add_style_tag(content="* { transition: none !important }")
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    assert poor_contrast(page) == []
    assert page.console_errors == []
    assert page.external_requests == []


@pytest.mark.parametrize(("columns", "is_cut_off"), [(80, False), (100, True)])
def test_eighty_columns_fit_on_a_laptop_even_in_a_solution(page, columns, is_cut_off):
    page.set_viewport_size(LAPTOP)
    visit(page, "book/chapters/pearson")
    page.evaluate("document.querySelectorAll('article details').forEach(fold => fold.open = true)")
    code = page.locator(".gofkit-solution .cell_input pre").first
    code.evaluate("(code, line) => code.textContent = line", "x" * columns)
    assert bool(cut_off_code(page)) == is_cut_off


def test_every_tag_becomes_the_number_of_its_equation():
    notebooks = [name for name in PAGES if (ROOT / f"{name}.ipynb").exists()]
    found = 0
    for name in notebooks:
        cells = json.loads((ROOT / f"{name}.ipynb").read_bytes())["cells"]
        prose = "".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")
        shown = [tag.text for tag in parse(SITE / f"{name}.html").select(".gofkit-tag")]
        assert shown == [f"({tag})" for tag in re.findall(r"\\tag\{(.*?)\}", prose)], name
        found += len(shown)
    assert found


def test_a_citation_opens_its_own_entry(page):
    visit(page, PAGES[0])
    page.get_by_role("link", name="Anscombe (1973)").click()
    page.wait_for_url("**/bibliography.html#anscombe1973")
    assert "Graphs in statistical analysis" in page.locator("li:target").inner_text()


def test_the_sample_of_styles_catches_one_faint_word(page):
    visit(page, "book/reference/notation")
    page.locator("article p").last.evaluate("p => p.innerHTML += '<b style=color:#ccc>faint</b>'")
    (finding,) = poor_contrast(page)
    assert "faint" in finding


@pytest.mark.parametrize("name", PAGES)
def test_page_is_light_and_its_links_lead_somewhere(name):
    path = SITE / f"{name}.html"
    size, broken = path.stat().st_size, []
    for tag in parse(path).select("a[href], link[href], [src]"):
        link = urlsplit(tag.get("href") or tag.get("src") or "")
        if link.scheme:
            continue
        target = (path.parent / url2pathname(link.path)).resolve() if link.path else path
        if not target.is_file() or (link.fragment and unquote(link.fragment) not in ids(target)):
            broken.append(link.geturl())
        elif tag.name == "img":
            size += target.stat().st_size
    assert broken == []
    assert size < 3 * MEGABYTE


@functools.cache
def ids(path):
    return {tag["id"] for tag in parse(path).select("[id]")}


@pytest.mark.parametrize("name", [name for name in PAGES if (ROOT / f"{name}.ipynb").exists()])
def test_page_offers_its_notebook_and_folds_its_solutions(name):
    path = SITE / f"{name}.html"
    offered = path.parent / parse(path).select_one(".gofkit-actions a[download]")["href"]
    cells = json.loads(offered.read_bytes())["cells"]
    original = json.loads((ROOT / f"{name}.ipynb").read_bytes())["cells"]
    withheld = {"slide-only", "solution"} if "assignments/" in name else {"slide-only"}
    offered_ids = {cell["id"] for cell in cells}
    for cell in original:
        assert (cell["id"] in offered_ids) == withheld.isdisjoint(cell["metadata"].get("tags", []))
    solved = any("solution" in cell["metadata"].get("tags", []) for cell in cells)
    assert bool(parse(path).select("details.gofkit-solution")) == solved
    assert not parse(path).select(".tag_solution:not(details.gofkit-solution *)")
    assert not parse(path).select("details.gofkit-solution h2")


def test_the_front_door_and_the_menu_work_on_a_phone(page):
    page.set_viewport_size(PHONE)
    page.goto((SITE / "index.html").as_uri())
    page.wait_for_url(f"**/{PAGES[0]}.html")
    link = page.locator(".bd-docs-nav a", has_text="Notation")
    assert not link.is_visible()
    page.locator("button.primary-toggle:visible").click()
    link.click()
    page.wait_for_url("**/notation.html")
    assert page.console_errors == []


def test_search_finds_a_page(page):
    visit(page, PAGES[0])
    page.locator("button.search-button__button:visible").click()
    page.keyboard.type("leverage")
    page.keyboard.press("Enter")
    page.wait_for_url("**/search.html?q=leverage")
    page.locator("#search-results a[href*='notation.html']").first.click()
    page.wait_for_url("**/notation.html*")
    assert page.console_errors == []
    assert page.external_requests == []


@pytest.mark.parametrize(
    "part", ["", ".report", ".datasets", ".studies", ".plots", ".widgets", ".course"]
)
def test_the_api_reference_explains_every_public_name(part):
    module = importlib.import_module(f"gofkit{part}")
    reference = parse(SITE / "book/reference/api.html")
    for name in module.__all__:
        if not name.startswith("_") and not inspect.ismodule(getattr(module, name)):
            entry = reference.find(id=f"{module.__name__}.{name}")
            assert entry and entry.find_next_sibling("dd").text.strip(), name
