"""Every change can be taken back, the last choice wins, and what is on show belongs to the controls."""

import json
import random

import pytest
from playwright.sync_api import expect

from ...explorer import Hand, thumb_of
from ..states import link_to, simulated, small

# Each answer comes up to 400 ms late, so that some overtake others. `window.held` holds them all.
LATE_ANSWERS = """(() => {
  const send = window.fetch.bind(window);
  const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));
  let seed = 1;
  window.nUnanswered = 0;
  window.fetch = async (...request) => {
    window.nUnanswered++;
    try {
      const response = await send(...request);
      await pause((seed = (seed * 48271) % 2147483647) % 400);
      while (window.held) await pause(20);
      return response;
    } finally {
      window.nUnanswered--;
    }
  };
})()"""
# What the user sees of the state: the view, and each control on the page.
CONTROLS = """() => Object.fromEntries([...document.querySelectorAll(".controls :is(input, select), .tabs input")]
  .filter((box) => box.id === "source" || /setting|tab_input/.test(box.id))
  .map((box) => [box.id, /radio|checkbox/.test(box.type) ? box.checked : box.value]))"""
# What each card shows, unless it is faded or still empty. Opacity is measured, not asked for.
UNFADED = """() => {
  const opacity = (node) => (node ? getComputedStyle(node).opacity * opacity(node.parentElement) : 1);
  const shown = {};
  for (const node of document.querySelectorAll("#answer .headline, #direction, #gallery_title, .plot")) {
    if (!node.checkVisibility() || opacity(node) < 0.9 || node.closest(".job, .histogram")) continue;
    const trace = node.querySelector(".js-plotly-plot")?.data?.[0];
    const content = node.matches(".plot") ? trace?.type !== "bar" && trace?.y : node.textContent;
    if (content && !`${content}`.endsWith("…")) shown[node.id || "headline"] = JSON.stringify(content);
  }
  return shown;
}"""


@pytest.fixture
def slow(browser, start):
    context = browser.new_context(viewport={"width": 1440, "height": 1000})
    context.add_init_script(LATE_ANSWERS)
    return lambda state, view="explore": start(state, view, context=context)


def tab_of(app):
    return app.page.evaluate("document.querySelector('input[id*=tab_input]:checked').id").split(
        "_"
    )[-1]


def change(app, kind, rng):
    """One step of the user's, without waiting for its answer."""
    page = app.page
    if kind == "view":
        others = [
            name
            for name in ("Explore", "Events", "Model", "Compare")
            if name.lower() != tab_of(app)
        ]
        page.locator(".tab", has_text=rng.choice(others)).click()
    elif kind == "source":
        now = json.loads(app.control("Source").input_value())["simulation"]
        name = "a late coupling, few events" if now == "perturbation" else "VAR(4) with events"
        app.control("Source").select_option(label=f"Simulated: {name}")
    elif kind == "menu":
        box = app.control("Align on")
        box.select_option("cause" if box.input_value() == "effect" else "effect")
    elif kind == "typed":
        box = app.control("Maximum order")
        box.fill(str(rng.choice([n for n in range(5, 10) if str(n) != box.input_value()])))
        box.press("Enter")
    else:
        page.locator(".event").nth(rng.randrange(6)).click()


def series(rng):
    kinds = ["view", "menu", "typed"] * 2
    rng.shuffle(kinds)
    return ["reject", *kinds[:4], "source", "source", *kinds[4:]]


@pytest.mark.long
def test_back_restores_each_of_a_random_series_of_states(slow):
    rng, app = random.Random(2), slow(small(), "events")
    page, unfaded = app.page, [{}]
    states = [page.evaluate(CONTROLS)]
    kinds = series(rng)
    reloads = rng.sample(range(len(kinds)), 3)
    for n, kind in enumerate(kinds):
        page.evaluate("window.held = true")
        change(app, kind, rng)
        page.wait_for_timeout(700)  # for the fading itself
        unfaded.append(page.evaluate(UNFADED))
        typed = page.evaluate(CONTROLS)
        if n in reloads:
            page.reload()  # before any answer has come
            now = app.settled().page.evaluate(CONTROLS)
            assert now["source"] == typed["source"] if kind == "source" else now == typed, kind
        page.evaluate("window.held = false")
        if kind == "source" or rng.random() < 0.5:
            app.settled()
        states.append(page.evaluate(CONTROLS))

    headlines = []
    for n in reversed(range(len(states))):
        assert app.rested().page.evaluate(CONTROLS) == states[n], n
        expect(page.locator("[data-stale]:visible")).to_have_count(0)
        app.until(lambda: page.evaluate(UNFADED))  # Model and Compare wait for a job of their own
        shown = app.settled().page.evaluate(UNFADED)
        assert unfaded[n] == {card: shown.get(card) for card in unfaded[n]}, n
        headlines.append(shown.get("headline"))
        if n:
            page.go_back()
    assert "of 299 events" in headlines[-2]
    assert "of 300 events" in headlines[-1]
    page.go_forward()
    expect(app.headline).to_contain_text("of 299 events")


@pytest.mark.long
def test_the_last_choice_wins_and_no_key_is_lost(slow):
    app = slow(small(), "events")
    page, first = app.page, app.control("Source").input_value()
    page.locator(".event").last.focus()
    for key in ("x", "ArrowRight", "x"):
        page.keyboard.press(key)
    expect(app.settled().headline).to_contain_text("of 298 events")
    expect(page.locator("#gallery_title")).to_contain_text("2 rejected")
    for channel in ("cause", "effect"):
        app.control("Align on").select_option(channel)
    app.settled().control("Source").select_option(label="Simulated: VAR(1) without events")
    app.control("Source").select_option(first)
    app.settled().page.wait_for_function("!window.nUnanswered")
    expect(app.settled().control("Source")).to_have_value(first)
    expect(app.control("Align on")).to_have_value("effect")
    expect(app.headline).to_contain_text("of 298 events")


def test_a_drag_is_one_step_and_a_typed_value_is_not_lost(app):
    hand = Hand(app, thumb_of(app, "Threshold (SD)"))
    for right in (8, 16, 24):
        before = app.control("Threshold (SD)").input_value()
        hand.move(right)
        expect(app.control("Threshold (SD)")).not_to_have_value(before)
    hand.mouse.up()
    expect(app.settled().control("Threshold (SD)")).not_to_have_value("3")
    app.page.go_back()
    expect(app.settled().control("Threshold (SD)")).to_have_value("3")
    expect(app.page.locator("#undo")).to_be_hidden()
    app.view("Model").unfold("choice").control("Model order").fill("3")
    app.view("Explore").view("Model")
    expect(app.control("Model order")).to_have_value("3")


@pytest.mark.long
def test_undo_in_a_frame_leaves_the_hosts_history_alone(address, visit):
    host = visit(address + "assets/page.css").page
    source = address + link_to(simulated("late", 60))
    host.evaluate(f"document.body.innerHTML = `<iframe width=1300 height=900 src='{source}'>`")
    frame, length = host.frame_locator("iframe"), host.evaluate("history.length")
    remedy = frame.get_by_role("button", name="Fit order").first
    label = remedy.inner_text(timeout=60_000)
    remedy.click()
    expect(frame.locator("#shell")).to_contain_class("tab-model")
    frame.get_by_role("button", name=f"Undo “{label}”").click()
    expect(frame.locator("#shell")).to_contain_class("tab-explore")
    expect(frame.locator("#undo")).to_be_hidden()
    assert host.evaluate("history.length") == length
