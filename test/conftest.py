import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """With several workers, the tests that go by the clock take turns on one of them."""
    for item in items:
        if item.get_closest_marker("dds"):
            item.add_marker(pytest.mark.xdist_group("dds"))
