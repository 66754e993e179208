"""Within a command, `inspect` names the same modules as it does outside one."""

import inspect
import json
import sys

from hayari.cli.stack_inspection import quick_stack_inspection


def test_frames_and_other_things_have_their_usual_modules():
    borrowed_name = eval("sys._getframe()", {"__name__": "json", "sys": sys})
    things = [inspect.currentframe().f_back, borrowed_name, json.loads, json, 3]
    usual, modules = inspect.getmodule, [*map(inspect.getmodule, things)]
    with quick_stack_inspection():
        assert [*map(inspect.getmodule, things)] == modules
    assert modules[0] is not None
    assert modules[1] is not json
    assert inspect.getmodule is usual
