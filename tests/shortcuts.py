"""What the tests of the window, the guide and the commands need not wait for."""

import io
import pickle
from collections import OrderedDict
from functools import cache

from eitgui.session import loop as loops

_MOST_KEPT = 300
_summaries = OrderedDict()


def remembered(loop, problem, progress):
    """The same readings give the same answer, and many tests take the same readings."""
    data = {name: each for name, each in vars(problem.data).items() if name != "wall"}
    key = pickle.dumps(data), problem.data.wall, problem.assumptions, loop.seed, loops.infer
    if key not in _summaries:
        _summaries[key] = loops.infer(problem, loop.seed, progress)
        if len(_summaries) > _MOST_KEPT:
            _summaries.popitem(last=False)
    _summaries.move_to_end(key)
    return _summaries[key]


@cache
def _blank(ending):
    from matplotlib.figure import Figure

    Figure((1, 1)).savefig(stream := io.BytesIO(), format=ending)
    return stream.getvalue()


def unrendered(figure, ending, dpi):
    """Our own drawing has run by now. Only matplotlib's layout and rendering are left out."""
    return _blank(ending.lower().lstrip("."))
