"""Hold the Granger-causal links between channels, and describe them."""

from dataclasses import dataclass

import numpy as np

from ...base import results, wording
from ...base.arrays import Floats
from ...base.cache import cached_property
from ...base.errors import InputError, Notice
from ...base.notices import on_model
from ...base.results import Result, Table
from ...model.residual_correlation import late_coupling_notices
from ...panel.design import Design
from ...panel.panel import Panel
from ...recording.recording import Channel
from ..direction_wording import net_in_words
from ..influence import pair_indices
from ..net_influence import Net, NetInfluences

NEAR_THE_CAP = 0.6  # of the largest lag tried
FAR_STRONGER = 3  # times the gain in score
BOTH_WAYS = (
    "Links both ways can mean feedback. So can mixing, a shared reference, a shared evoked wave or a "
    "common input."
)


@dataclass(frozen=True)
class Link:
    """One directed link. ``order`` is the number of the source's lags that the target needs, or 0."""

    source: str
    target: str
    order: int
    is_capped: bool
    seconds: float

    @property
    def lags(self) -> str:
        """The order in words: ``"12 lags"``, or at the maximum order ``"at least 20 lags"``."""
        return f"{'at least ' if self.is_capped else ''}{wording.count(self.order, 'lag')}"

    def __str__(self) -> str:
        reach = f"{'at least' if self.is_capped else 'up to'} {wording.duration(self.seconds)}"
        return f"{self.source} predicts {self.target} from {reach} earlier"


@dataclass(frozen=True, eq=False, repr=False)
class Links(Result):
    """How many lags of each channel every other one needs, given all the rest.

    It is made from a panel, so its ``notices`` hold only a panel's checks. `analyse` runs them all.

    Attributes:
        scores: (source, target, lags from 0), each at its best number of bins. Lower is better.
        withdrawn: The links, as (source, target), that vanish once every channel has twice the lags.
        net_order: The lags of the net influence and of the recommended model: the larger of the
            ensemble BIC's order and the longest link.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> panel = bic.panel_of(recording, bic.Settings(band=(50, 70), window=(-0.1, 0.1)))
        >>> links = bic.find_links(panel)
        >>> links.direction("effect", "cause")
        ('cause', 'effect')
    """

    scores: Floats
    design: Design
    withdrawn: tuple[tuple[str, str], ...] = ()
    _net_influences: NetInfluences | None = None
    net_order: int = 1
    _panel: Panel | None = None  # in which `notices` looks beyond the maximum order

    @property
    def channel_names(self) -> tuple[str, ...]:
        return self.design.channel_names

    @property
    def max_order(self) -> int:
        """The largest lag tried. A link of this order is a bound."""
        return self.scores.shape[2] - 1

    def order(self, source: Channel, target: Channel) -> int:
        """Return the number of the source's lags that the target needs, or 0 for no link."""
        return link_between(self, source, target).order

    def net(self, a: Channel, b: Channel) -> Net:
        """Return the net influence from ``a`` to ``b`` in nats, given all other modelled channels.

        It has a ``value``, an ``error``, a 95% ``interval``, a ``p_value``, and a ``q_value`` that allows
        for the number of pairs. Its ``spans`` give the same for an early, a middle and a late part of
        the window, each from ``start`` to ``stop``. The pair needs no link.
        """
        if self._net_influences is None:
            raise InputError("These links have no net influence; get them from find_links.")
        return self._net_influences.net(*pair_of(self, a, b))

    def direction(self, a: Channel, b: Channel) -> tuple[str, str] | None:
        """Name the source and the target of the net influence; ``None`` if the data do not tell.

        It needs a link, and `net` must pass the time-reversal test at 5%. With more than two channels
        that is the false discovery rate over the pairs. A common input that reaches the two with
        unequal delays passes too.
        """
        first, second = (self.channel_names[c] for c in pair_of(self, a, b))
        if self._net_influences is None or not is_linked(self, a, b):
            return None
        if not (net := self.net(a, b)).is_significant:
            return None
        return (first, second) if net.value > 0 else (second, first)

    def direction_in_words(self, a: Channel, b: Channel) -> tuple[str, str]:
        """Return the answer with its figures, and what to keep in mind beside it."""
        first, second = (self.channel_names[c] for c in pair_of(self, a, b))
        sentences, caveat = net_in_words(
            self.net(a, b), first, second, is_linked(self, a, b), len(self.channel_names)
        )
        return " ".join(sentences), caveat

    @cached_property
    def notices(self) -> list[Notice]:
        """The reasons to doubt a link, or to think that one lies beyond the maximum order."""
        notices = late_coupling_notices(self._panel) if self._panel else []
        if self.max_order < self.design.max_order:
            notices.append(on_model.links_capped(self.max_order))
        if self.withdrawn:
            notices.append(on_model.withdrawn_link(self.withdrawn, 2 * self.max_order))
        if doubted := [(each.source, each.target) for each in doubtful_links(self)]:
            notices.append(on_model.doubtful_link(doubted))
        return notices

    def summary(self) -> str:
        """Return the links in a sentence."""
        links, n_pairs = present_links(self), len(all_links(self))
        if not links:
            reach = wording.duration(self.max_order / self.design.sampling_rate)
            lags = wording.count(self.max_order, "lag")
            return f"No link was found between the channels, in a search up to {reach} ({lags})."
        if len(links) <= 2:
            no_reverse = (
                " No link was found the other way." if n_pairs == 2 and len(links) == 1 else ""
            )
            return f"{', and '.join(map(str, links))}.{no_reverse}"
        longest = max(links, key=lambda each: each.order)
        return (
            f"{len(links)} of the {n_pairs} possible links are present. In the longest, {longest}."
        )

    def to_dataframe(self) -> "results.DataFrame":
        """Return a row for each source and target."""
        return results.as_frame(links_table(self))


def pair_of(links: Links, source: Channel, target: Channel) -> tuple[int, int]:
    return pair_indices(links.channel_names, source, target)


def link_between(links: Links, source: Channel, target: Channel) -> Link:
    i, j = pair_of(links, source, target)
    order, names = int(links.scores[i, j].argmin()), links.channel_names
    if (names[i], names[j]) in links.withdrawn:
        order = 0
    seconds = order / links.design.sampling_rate
    return Link(names[i], names[j], order, order == links.max_order, seconds)


def is_linked(links: Links, a: Channel, b: Channel) -> bool:
    """Return whether the two channels have a link in either direction."""
    return bool(links.order(a, b) or links.order(b, a))


def all_links(links: Links) -> list[Link]:
    names = links.channel_names
    return [
        link_between(links, source, target)
        for source in names
        for target in names
        if source != target
    ]


def present_links(links: Links) -> list[Link]:
    """Return the links that have at least one lag."""
    return [each for each in all_links(links) if each.order]


def remarks_on(links: Links) -> list[str]:
    """Return the remarks and warnings that belong beside the summary."""
    has_both_ways = any(links.order(each.target, each.source) for each in present_links(links))
    texts = [notice.text for notice in links.notices]
    return [BOTH_WAYS, *texts] if has_both_ways else texts


def direction_in_words(links: Links, a: str, b: str) -> str:
    """Say in a clause which way the influence runs between two channels, if any."""
    if way := links.direction(a, b):
        return f"the net influence runs from {way[0]} to {way[1]}"
    return f"no direction is found between {a} and {b}"


def link_change_in_words(source: str, target: str, old: int, new: int) -> str:
    """Say in a clause that a link of ``old`` lags has ``new`` ones, or is gone."""
    if not new:
        return f"there is no link from {source} to {target}"
    return f"the link from {source} to {target} has {wording.count(new, 'lag')}, not {old}"


def doubtful_links(links: Links) -> list[Link]:
    """Return the long links with a far stronger reverse: they may only echo the target's past."""
    gains = links.scores[:, :, 0] - links.scores.min(axis=2)

    def is_doubtful(candidate: Link) -> bool:
        i, j = pair_of(links, candidate.source, candidate.target)
        return (
            candidate.order >= NEAR_THE_CAP * links.max_order
            and gains[j, i] > FAR_STRONGER * gains[i, j]
        )

    return list(filter(is_doubtful, present_links(links)))


def longest_link_beyond(links: Links, order: int) -> Link | None:
    """Return the longest link that a model of this order leaves out."""
    longer = [each for each in present_links(links) if each.order > order]
    return max(longer, key=lambda each: each.order, default=None)


def links_table(links: Links) -> Table:
    """Tabulate the links. The net influence runs from a row's source to its target."""
    rows = all_links(links)
    nets = [links.net(each.source, each.target) for each in rows]
    return {
        "source": [each.source for each in rows],
        "target": [each.target for each in rows],
        "order": np.array([each.order for each in rows]),
        "seconds": np.array([each.seconds for each in rows]),
        "capped": np.array([each.is_capped for each in rows]),
        "net": np.array([each.value for each in nets]),
        "net_error": np.array([each.error for each in nets]),
        "net_p_value": np.array([each.p_value for each in nets]),
        "net_q_value": np.array([each.q_value for each in nets]),
    }
