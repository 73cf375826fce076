from tests.gui.conftest import new_window  # noqa: F401
