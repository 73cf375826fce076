from tests.docs.pages import DOCS
from tests.docs.tutorial import follow


def test_the_tutorial_can_be_followed_and_gives_each_picture(new_window):
    pictures = set(follow(new_window(), works_limit_s=10))
    assert pictures == {path.stem for path in (DOCS / "pictures").iterdir()}
