"""The page, driven by its labels as a user would."""

import base64

import numpy as np

# True once Dash has no callback in any of its queues and Plotly has drawn, three frames running.
# The histograms and the findings may still be filling in.
IS_SETTLED = """() => {
  const { stored, completed, ...queues } = window.store?.getState().callbacks ?? { loading: [1] };
  const busy =
    Object.values(queues).flat().length ||
    document.querySelector("[data-dash-is-loading=true], .plot.pending, body.waiting, body.moving, body.opening") ||
    !document.querySelector("#answer .headline") ||
    document.querySelector("#answer .headline").textContent.startsWith("Working out");
  window.calmFrames = busy ? 0 : (window.calmFrames ?? 0) + 1;
  return window.calmFrames >= 3 && !(window.calmFrames = 0);
}"""
# True once the typing pause is over, and Dash holds what the box shows.
IS_TAKEN = """(box) => {
  const id = box.id.startsWith("{") ? JSON.parse(box.id) : box.id;
  const held = window.dash_component_api.getLayout(id).props.value;
  if (box.type !== "number") return held === box.value;
  return box.value === "" ? !Number.isFinite(held) : held === Number(box.value);
}"""


class Explorer:
    def __init__(self, page, url):
        self.page, self.errors, self.requests = page, [], []
        self._listeners = {
            "pageerror": lambda error: self.errors.append(str(error)),
            "console": lambda line: line.type == "error" and self.errors.append(line.text),
            "request": lambda request: self.requests.append(request.url),
        }
        for event, listener in self._listeners.items():
            page.on(event, listener)
        page.goto(url)
        self.verdict = page.locator("#verdict")
        self.findings = page.locator(".answer-row")  # the one that leads, and those in the details
        self.answer, self.headline = page.locator("#answer"), page.locator("#answer .headline")

    def leave(self):
        """Leaves the tab blank. A request that this cuts short is no error of the page's."""
        for event in list(self._listeners):
            self.page.remove_listener(event, self._listeners.pop(event))
        if not self.page.is_closed():
            self.page.goto("about:blank")
            self.page.unroute_all(behavior="ignoreErrors")

    def settled(self):
        self.page.wait_for_function(IS_SETTLED, timeout=60_000)
        return self

    def rested(self):
        """Settled, with the histograms and the findings filled in."""
        self.settled().page.wait_for_selector("body:not(.filling)", timeout=120_000)
        return self.settled()

    def details(self):
        """Opens the further findings and the verdict, and gives them."""
        if not self.settled().verdict.is_visible():
            self.page.locator("#details > summary").click()
        return self.verdict

    def unfold(self, name):
        """Opens one of the Model view's folds, such as "checks" or "coefficients"."""
        if not self.page.locator(f"#fold_{name}").evaluate("node => node.open"):
            self.page.locator(f"#fold_{name} > summary").click()
        return self.settled()

    def until(self, condition):
        for _ in range(300):
            if condition():
                return self
            self.page.wait_for_timeout(100)
        raise AssertionError("the condition never held")

    def control(self, label):
        return self.page.get_by_label(label, exact=True)

    def set(self, values):
        typed = []
        for label, value in values.items():
            control = self.control(label)
            control.evaluate("node => node.closest('details')?.setAttribute('open', '')")
            if control.evaluate("node => node.tagName") == "SELECT":
                control.select_option(value)
            elif isinstance(value, bool):
                control.set_checked(value)
            else:
                control.fill(str(value))
                typed.append(control.element_handle())
        for box in typed:
            self.page.wait_for_function(IS_TAKEN, arg=box)
        return self.settled()

    def model(self, *channels):
        self.page.locator(".controls .dash-dropdown").click()
        options = self.page.locator(".dash-dropdown-content label").all()
        for wanted in (True, False):
            for option in options:
                if (option.inner_text().split(" (")[0].strip() in channels) == wanted:
                    option.locator("input").set_checked(wanted)
        self.page.keyboard.press("Escape")
        return self.settled()

    def upload(self, *paths):
        with self.page.expect_response(
            lambda r: b"wanted.data" in (r.request.post_data_buffer or b"")
        ):
            self.page.set_input_files("#upload_input", paths)
        return self.settled()

    def pick(self, button, path):
        with self.page.expect_file_chooser() as chooser:
            self.page.get_by_role("button", name=button).click()
        with self.page.expect_response(
            lambda r: b"wanted.data" in (r.request.post_data_buffer or b"")
        ):
            chooser.value.set_files(path)
        return self.settled()

    def click(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        return self.settled()

    def view(self, title):
        self.page.locator(".tab", has_text=title).click()
        return self.settled()

    def menu(self, item):
        self.page.get_by_text("Export", exact=True).click()
        button = self.page.get_by_role("button", name=item)
        if not button.count():
            self.page.get_by_text("Tables and more").click()
        button.click()

    def export(self, item, folder):
        with self.page.expect_download() as download:
            self.menu(item)
        path = folder / download.value.suggested_filename
        download.value.save_as(path)
        return path

    def load_settings(self, path):
        self.page.get_by_text("Export", exact=True).click()
        return self.pick("Load settings", path)

    def trouble(self, label):
        return self.page.locator(".field", has=self.control(label)).locator(".trouble")

    def traces(self, graph):
        """Each trace of a figure, with its arrays unpacked."""
        traces = self.page.locator(f"#{graph} .js-plotly-plot").evaluate(
            "node => JSON.parse(JSON.stringify(node.data))"
        )
        return [{key: unpacked(value) for key, value in trace.items()} for trace in traces]

    def x_range(self, graph):
        return self.page.locator(f"#{graph} .js-plotly-plot").evaluate(
            "node => node._fullLayout.xaxis.range"
        )

    def drag_across(self, graph, start, stop):
        area = self.page.locator(f"#{graph} .nsewdrag").first
        area.scroll_into_view_if_needed()
        box = area.bounding_box()
        self.page.mouse.move(box["x"] + start * box["width"], box["y"] + box["height"] / 2)
        self.page.mouse.down()
        self.page.mouse.move(box["x"] + stop * box["width"], box["y"] + box["height"] / 2, steps=5)
        self.page.mouse.up()
        return self.settled()


class Hand:
    def __init__(self, app, thumb):
        self.mouse, box = app.rested().page.mouse, thumb.bounding_box()
        self.x, self.y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self.mouse.move(self.x, self.y)
        self.mouse.down()

    def move(self, right=0, down=0):
        self.mouse.move(self.x + right, self.y + down, steps=4)


def thumb_of(app, label):
    return app.control(f"{label} slider").get_by_role("slider").last


def unpacked(value):
    if isinstance(value, dict) and "bdata" in value:
        return np.frombuffer(base64.b64decode(value["bdata"]), value["dtype"])
    return value
