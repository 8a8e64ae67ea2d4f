"""The influence in the paper's fit and in the recommended model, where the true direction is known."""

import secrets

import bic_core as bic

from .measure import timed
from .public import RECORDINGS

DAY = 86_400
AROUND = bic.Settings(window=(-0.1, 0.1), threshold=2.5)
HIPPOCAMPUS = AROUND.replace(align_on="CA1")
RIVER = bic.Settings(
    channels=("Prec", "Q"), threshold=1.8, window=(-10 * DAY, 10 * DAY), max_order=10
)
PUBLIC = (
    ("ca1_ec3.npz", "30-80 Hz", HIPPOCAMPUS.replace(band=(30, 80)), ("EC3", "CA1")),
    ("ca1_ec3.npz", "6-10 Hz", HIPPOCAMPUS.replace(band=(6, 10), threshold=1.2), ("EC3", "CA1")),
    ("fulda_climate.csv", "rain", RIVER, ("Prec", "Q")),
)


def both_ways(model: bic.VarModel, way: tuple[str, str]) -> str:
    ways = (bic.directed_influence(model, *each) for each in (way, way[::-1]))
    return ", ".join(f"{each.transfer_entropy.mean():.4f}" for each in ways)


def print_row(
    title: str, recording: bic.Recording, settings: bic.Settings, way: tuple[str, str]
) -> None:
    papers = bic.model_of(recording, settings)
    seconds, ours = timed(bic.recommend_model, bic.panel_of(recording, settings))
    print(
        f"{title:<30}{papers.order:>6}{ours.order:>6}{ours.bins or 'all':>6}"
        f"{both_ways(papers, way):>18}{both_ways(ours, way):>18}{seconds:>8.2f} s"
    )


def main() -> None:
    print("The paper's order; the recommended lags and bins; transfer entropy forward and back")
    print(f"{'':<30}{'order':>6}{'lags':>6}{'bins':>6}{'paper':>18}{'recommended':>18}")
    seed = secrets.randbelow(10**6)
    on_cause = AROUND.replace(align_on="cause", band=(50, 70))
    print_row(f"late, seed {seed}", bic.simulate("late", seed=seed), on_cause, ("cause", "effect"))
    for name, events, settings, way in PUBLIC:
        if (RECORDINGS / name).exists():
            print_row(f"{name}, {events}", bic.read_recording(RECORDINGS / name), settings, way)
        else:
            print(f"{name} is not in the folder that BIC_EXPLORER_RECORDINGS names.")


if __name__ == "__main__":
    main()
