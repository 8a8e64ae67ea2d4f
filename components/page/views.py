"""The views, in the order of their tabs."""

from ..views import bias, compare, events, explore, learn, model, pairs

VIEWS = {
    each.CONTENTS.drawings.view: each.CONTENTS
    for each in (explore, events, bias, pairs, model, compare, learn)
}
