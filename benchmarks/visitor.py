"""A browser tab without the browser: it sends the requests that the page would."""

import http.cookiejar
import json
import urllib.request
from typing import Any

from bic_core.pipeline.state import State
from components.widgets.form import blank_form

PAIRS = "pairs_progress.children"  # an output of the callback that follows the sweep


class Visitor:
    """Has a cookie of its own, and remembers what it was sent as the page's stores do."""

    def __init__(self, address: str) -> None:
        self._address, self._serial = address, 0
        self.cookies = http.cookiejar.CookieJar()
        cookies = urllib.request.HTTPCookieProcessor(self.cookies)
        self._opener = urllib.request.build_opener(cookies, urllib.request.ProxyHandler({}))
        self.send("")
        self._callbacks = json.loads(self.send("_dash-dependencies"))
        self.shown: dict[str, dict[str, Any]] = {}

    def send(self, path: str, body: Any = None, method: str | None = None) -> bytes:
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        headers = {"Content-Type": "application/json"}
        request = urllib.request.Request(self._address + path, data, headers, method=method)
        with self._opener.open(request, timeout=120) as response:
            return response.read()

    def is_latest(self, form: dict[str, Any]) -> bool:
        return form["serial"] == self._serial

    def upload(self, name: str, content: bytes) -> str:
        upload = json.loads(self.send("uploads", [{"name": name, "size": len(content)}]))["id"]
        self.send(f"uploads/{upload}/0/0", content, "PUT")
        self.send(f"uploads/{upload}", b"")
        return upload

    def form(self, state: State) -> dict[str, Any]:
        self._serial += 1
        return {**blank_form(state, "s"), "values": {}, "page": "tab", "serial": self._serial}

    def frame(
        self, form: dict[str, Any], route: str = "frame", **screen: Any
    ) -> dict[str, Any] | None:
        """From ``frame``, ``ahead`` or ``rest``; ``None`` if the request was dropped.

        assets/frames.js lists the keys of ``screen``.
        """
        frame = json.loads(self.send(route, {**form, "screen": screen}))
        if "fault" in frame:
            raise RuntimeError(frame["fault"])
        return frame or None

    def rest(self, form: dict[str, Any], **screen: Any) -> dict[str, Any] | None:
        """The frame with everything filled in; ``None`` if a later form comes first."""
        while self.is_latest(form):
            frame = self.frame(form, "rest", patient=True, **screen)
            if frame and frame["isComplete"]:
                return frame
        return None

    def ask(self, output: str, form: dict[str, Any]) -> dict[str, Any] | None:
        """The new values of the callback with this output; ``None`` if it was superseded."""
        callback = next(each for each in self._callbacks if f"..{output}.." in each["output"])

        def filled(place: dict[str, str]) -> dict[str, Any]:
            is_form = place["id"] in ("form", "offers_request") or place["id"].startswith(
                "request_"
            )
            if place["property"] == "n_intervals":  # a timer fires as often as it is allowed
                known = self.shown.get(place["id"], {}).get("max_intervals")
                return {**place, "value": known}
            known = self.shown.get(place["id"], {}).get(place["property"])
            return {**place, "value": form if is_form else known}

        outputs = [name.split(".") for name in callback["output"].strip(".").split("...")]
        body = {
            "output": callback["output"],
            "outputs": [{"id": name, "property": prop} for name, prop in outputs],
            "inputs": [filled(place) for place in callback["inputs"]],
            "state": [filled(place) for place in callback["state"]],
            "changedPropIds": ["{id}.{property}".format(**callback["inputs"][0])],
        }
        content = self.send("_dash-update-component", body)
        if not content:
            return None
        answer = json.loads(content)
        if "fault" in answer.get("sideUpdate", {}):
            raise RuntimeError(answer["sideUpdate"]["fault"])
        for name, props in answer["response"].items():
            self.shown.setdefault(name, {}).update(props)
        return answer["response"]
