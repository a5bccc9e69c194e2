"""Signing in, and what becomes of a form that has expired."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from portal.core.accounts.users import get_user
from tests.support.accounts import PASSWORD

TYPED = '"><b>Łukasz & Co'


def test_a_form_outlives_its_session_and_its_token(page, user, db, browser_problems):
    user("administrator")

    def sign_in(password):
        page.get_by_label("User name").fill("administrator")
        page.get_by_label("Password").fill(password)
        page.get_by_role("button", name="Sign in").click()

    def add(name, lost_cookie):
        page.get_by_label("User name").fill(name)
        page.get_by_label("Full name").fill(TYPED)
        page.get_by_label("Division").check()
        page.context.clear_cookies(name=lost_cookie)
        page.get_by_role("button", name="Add the user").click()

    def send_again():
        page.get_by_role("button", name="Send it again").click()
        expect(page.get_by_role("heading", level=1)).to_have_text(f"A link for {TYPED}")

    page.goto("/staff/new-user")
    sign_in(PASSWORD)
    expect(page).to_have_title("Add a user · Graticule")
    assert Axe().run(page).response["violations"] == []
    add("kim", "graticule_user")
    sign_in("mistyped")
    expect(page.get_by_text("password is wrong")).to_be_visible()
    assert Axe().run(page).response["violations"] == []
    sign_in(PASSWORD)
    send_again()

    page.get_by_role("link", name="Add a user").click()
    add("lee", "graticule_forms")
    send_again()
    for name in ("kim", "lee"):
        assert get_user(db, name).roles == {"staff", "division"}

    page.locator("summary", has_text="Account:").click()
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_text("You have signed out.")).to_be_visible()
    assert ["status of 40" in problem for problem in browser_problems] == [True] * 3
    browser_problems.clear()
