"""A frame that is called complete holds all results, since the browser then asks no more."""

import pytest

from components.widgets import headline
from components.widgets.requests import FollowUp

from ..states import small


@pytest.mark.parametrize("figures", [False, True])
def test_work_that_ends_while_a_frame_is_made_is_not_lost(visitor, monkeypatch, figures):
    screen = {"figures": figures, "details": True}
    assert visitor.rest(visitor.form(small()), **screen)["answer"]["verdict"]
    result, answer = FollowUp.result, headline.answer

    def answer_and_end_the_work(*arguments):
        made = answer(*arguments)
        monkeypatch.setattr(FollowUp, "result", result)
        return made

    monkeypatch.setattr(FollowUp, "result", lambda self: None)
    monkeypatch.setattr(headline, "answer", answer_and_end_the_work)
    frame = visitor.frame(visitor.form(small()), "frame", patient=True, **screen)
    assert frame["answer"]["verdict"] is None and not frame["isComplete"]
