"""The example of Hayari's components in Mesa's own page."""

from pathlib import Path

import pytest
from browser import solara_run
from playwright.sync_api import expect


@pytest.fixture(scope="module")
def server_command():
    return solara_run(Path(__file__).parents[3] / "examples" / "solara_page.py")


def test_the_components_follow_mesas_buttons_and_sliders(visit):
    user = visit()
    page = user.page
    user.picture("Prevalence by small area, day 0")
    user.picture("People in each state")
    page.get_by_role("button", name="Step").click()
    user.picture("Prevalence by small area, day 1")
    user.choose("Enter…", "district 0")
    expect(page.get_by_role("tab", name="Motomachi")).to_be_visible()

    page.locator(".v-input", has_text="First cases").get_by_role("slider").press("End")
    page.get_by_role("button", name="Reset").click()
    user.picture("Prevalence by small area, day 0")
    page.get_by_role("tab", name="Page 1").click()
    user.pick("Transmission tree")
    tree = user.picture("Who infected whom")
    assert tree.evaluate("canvas => canvas.closest('figure').__vue__.pen.targets.length") == 50
