import extras
import pytest


def test_a_missing_extra_skips_with_its_command_and_fails_where_all_are_required(monkeypatch):
    monkeypatch.setitem(extras.MODULES, "yolo", ["no_such_module"])
    monkeypatch.delenv("REQUIRE_EXTRAS", raising=False)
    with pytest.raises(pytest.skip.Exception, match="make extras EXTRAS=yolo"):
        extras.require("yolo")
    monkeypatch.setenv("REQUIRE_EXTRAS", "1")
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception)) as raised:
        extras.require("yolo")
    assert raised.type is pytest.fail.Exception
