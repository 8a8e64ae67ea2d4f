"""From the click on Compare to its first sentence on the opening simulation, beside the release."""

import time
from pathlib import Path

from .browser import settled_page
from .measure import against_release, verdict
from .release import versions

ROUNDS = 2
LEAST_POSITIONS = 6  # of the bar, for it to count as moving
SENTENCE = "#compare_answer .headline:not(.muted)"
BAR_UNTIL = """async (sentence) => {
  const positions = new Set();
  while (!document.querySelector(sentence)) {
    positions.add(document.getElementById("study_bar")?.value ?? 0);
    await new Promise((done) => setTimeout(done, 50));
  }
  return positions.size;
}"""


def first_sentence(root: Path) -> tuple[float, int]:
    """Return the seconds, and how many positions the bar took meanwhile."""
    with settled_page(root) as page:
        began = time.perf_counter()
        page.locator(".tab", has_text="Compare").click()
        n_positions = page.evaluate(BAR_UNTIL, SENTENCE)
        return time.perf_counter() - began, n_positions


def main() -> None:
    turns = [[first_sentence(root) for root in versions().values()] for _ in range(ROUNDS)]
    (then, n_then), (now, n_now) = map(min, zip(*turns, strict=True))
    against_release("Compare's first sentence", then, now, 0.333)
    print(
        f"  its bar takes {n_now} positions, release {n_then}  "
        f"({LEAST_POSITIONS}: {verdict(n_now >= LEAST_POSITIONS)})"
    )


if __name__ == "__main__":
    main()
