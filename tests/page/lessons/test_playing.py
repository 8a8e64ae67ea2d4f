"""The lessons in a browser, in the Learn view and in the offline file."""

import pytest
from playwright.sync_api import expect

from components.lessons import LESSONS, prepared
from components.lessons.glossary import GLOSSARY

from ..states import small

IS_DRAWN = "!document.querySelector('.lesson .plot.pending')"
# What lies outside the screen, and the axis titles that their figure cuts off.
CUT_OFF = """() => [...document.querySelectorAll("#lesson_link, .lesson :is(.xtitle, .ytitle, .y2title)")]
  .filter((node) => {
    const own = node.getBoundingClientRect();
    const around = (node.closest(".plot") ?? node).getBoundingClientRect();
    return own.width && (own.bottom > Math.min(innerHeight, around.bottom + 1) || own.left < around.left - 1);
  })
  .map((node) => node.textContent)"""


@pytest.fixture(params=["view", "file"])
def play(request, visit, browser):
    """Opens a lesson in the Learn view, or in the file with the network off."""

    def open_lesson(key, width=1280):
        if request.param == "view":
            address = request.getfixturevalue("address")
            return visit(f"{address}#tab=learn&lesson={key}", width, 720)
        offline = browser.new_context(offline=True, viewport={"width": width, "height": 720})
        path = request.getfixturevalue("lessons_file")
        return visit(f"{path.as_uri()}#lesson={key}", context=offline)

    return open_lesson


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def wait_for_heading(page, text):
    expect(page.locator(".lesson h2")).to_have_text(text, timeout=60_000)
    page.wait_for_function(IS_DRAWN)


def test_the_slider_steps_through_a_lesson_without_the_server(visit, address, workspace):
    app, lesson = visit(f"{address}#tab=learn"), prepared("order", workspace.cache)
    finding = app.settled().page.locator(".finding")
    expect(finding).to_be_hidden()
    app.click("It grows")
    expect(finding).to_contain_text("The answer is “It still shrinks a little”.")
    n_requests = len(app.requests)
    for position, frame in enumerate(lesson["frames"]):
        app.page.keyboard.press("ArrowRight" if position else "Home")
        expect(finding).to_contain_text(frame["sentence"])
        drawn = app.settled().traces("lesson_first")[-1]
        assert drawn["y"] == pytest.approx(frame["figures"][0]["data"][-1]["y"])
    assert [url for url in app.requests[n_requests:] if "_dash-update" in url] == []
    app.page.locator("#lesson_link").click()
    expect(app.settled().headline).to_contain_text("Order 4")
    expect(app.page.locator("#view_explore")).to_be_visible()


@pytest.mark.long
def test_every_lesson_plays_its_frames_and_fits_one_screen(play, workspace):
    app = play("order")
    page, finding = app.page, app.page.locator(".finding")
    for key in LESSONS:
        lesson = prepared(key, workspace.cache)
        wait_for_heading(page, lesson["title"])
        expect(page.locator(".conclusion")).to_be_hidden()
        assert page.evaluate(CUT_OFF) == [], key
        press(page, lesson["options"][lesson["answer"]])
        expect(finding).to_contain_text("As you predicted.")
        for position, frame in enumerate(lesson["frames"]):
            page.get_by_role("slider").press("ArrowRight" if position else "Home")
            expect(finding).to_contain_text(frame["sentence"])
            wait_for_heading(page, lesson["claim"])
            drawn = page.locator("#lesson_first > div").evaluate("node => node.data.at(-1).name")
            assert drawn == frame["figures"][0]["data"][-1]["name"]
            assert page.evaluate(CUT_OFF) == [], key
            assert page.evaluate("document.documentElement.scrollHeight") == 720, key
        if key != list(LESSONS)[-1]:
            page.locator("#next_lesson").click()
    expect(page.locator("#next_lesson")).to_be_hidden()
    assert {url.partition(":")[0] for url in app.requests} - {"data", "blob"} == {page.url[:4]}


@pytest.mark.long
def test_a_term_leads_to_the_glossary_and_the_maths_opens_on_a_phone(play):
    page = play("order", width=390).page
    page.locator(".introduction .term", has_text="BIC").click()
    entry = page.locator("#lesson_glossary .sought dd")
    expect(entry).to_have_text(GLOSSARY["BIC"])
    expect(entry).to_be_in_viewport()
    page.keyboard.press("Escape")
    press(page, "The maths")
    expect(page.locator("#lesson_maths .formula")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.long
def test_the_threshold_is_dragged_in_its_figure(play):
    page = play("2").page
    wait_for_heading(page, "Detection")
    area, line = (
        page.locator(f"#lesson_first {name}").first.bounding_box()
        for name in (".nsewdrag", ".shapelayer path")
    )
    x, y = area["x"] + area["width"] / 3, line["y"] + line["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x, y + 1.5 / 13.5 * area["height"], steps=5)
    page.mouse.up()
    expect(page.locator(".finding")).to_contain_text("At 2.5 SD")


@pytest.mark.long
def test_a_lessons_link_leads_there_and_back(visit, address):
    app = visit(f"{address}#tab=learn&lesson=2").settled().click("Just show me")
    app.page.get_by_role("link", name="Open this in the explorer").click()
    expect(app.settled().headline).to_contain_text("Order 13")
    app.page.go_back()
    expect(app.settled().page.locator(".finding")).to_contain_text("At 3 SD")


@pytest.mark.long
def test_presenting_fits_a_projector_and_goes_by_the_arrow_keys(play):
    page = play("order").page
    press(page, "Present")
    sheet = page.locator(".lesson")
    for lesson in LESSONS.values():
        for text in (lesson.title, lesson.claim):
            wait_for_heading(page, text)
            assert sheet.evaluate("n => [n.scrollWidth, n.scrollHeight]") == [1280, 720]
            assert page.locator("#lesson_first").bounding_box()["height"] > 300, text
            page.keyboard.press("ArrowRight")
    assert sheet.evaluate("n => parseFloat(getComputedStyle(n).fontSize)") >= 22
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name="Present")).to_be_visible()


@pytest.mark.long
def test_the_button_saves_the_commands_file_even_if_the_view_is_left(visit, address, lessons_file):
    app = visit(f"{address}#tab=learn").settled()
    with app.page.expect_download(timeout=120_000) as download:
        press(app.page, "Save the lessons as a file")
        app.page.locator(".tab", has_text="Explore").click()
    assert download.value.suggested_filename == "lessons.html"
    assert download.value.path().read_bytes() == lessons_file.read_bytes()
    assert lessons_file.stat().st_size < 10_000_000


def test_the_command_refuses_a_missing_folder_or_file_name(cli, tmp_path):
    for arguments in (["--out", tmp_path / "none" / "a.html"], ["--out", tmp_path], []):
        code, _, errors = cli("lessons", *arguments)
        assert code == 2 and "--out" in errors
    assert list(tmp_path.iterdir()) == []


@pytest.mark.long
def test_a_released_link_with_no_lesson_opens_true_times(start):
    other = start(small(), "learn")
    expect(other.page.locator(".lesson h2")).to_have_text("True times")
