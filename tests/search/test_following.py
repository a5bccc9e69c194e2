"""Following a search by mail, through a real mail server."""

import datetime as dt
import re
from urllib.parse import urlsplit

import feedparser
import pytest
from sqlalchemy import func, select, update

from portal.core.jobs.models import MailRow
from portal.search.following import subscriptions, tasks
from portal.search.following.models import SubscriptionRow

ASKED = "/follow?q=copper+gossan&mode=best&sheet=SF54-01"


def link_in(message, kind):
    return re.search(rf"/follow/{kind}/[\w-]+", message.get_content())[0]


@pytest.fixture
def next_day(database, mailbox):
    def run():
        before = len(mailbox.received())
        with database.transaction() as db:
            tasks.daily(db)
        return mailbox.received()[before:]

    return run


@pytest.fixture
def follow(visitor, mailbox):
    def ask_and_confirm(address=ASKED, email="ana@example.org"):
        reader = visitor()
        assert reader.post(address, data={"email": email}).status_code == 303
        return reader.post(link_in(mailbox.received()[-1], "confirm"))

    return ask_and_confirm


def test_a_follower_hears_once_of_each_new_match_and_leaves_by_one_click(
    catalog, app, db, follow, next_day
):
    old = catalog.publish("Old copper gossan", sheet="SF54-01")
    draft = catalog.draft("Drafted copper gossan", sheet="SF54-01")
    assert follow().status_code == follow().status_code == 303
    assert next_day() == []

    catalog.change(old, abstract="Edited")
    new = catalog.publish("New copper gossans", sheet="SF54-01")
    catalog.change(new, abstract="Edited")
    catalog.publish("Copper alone", sheet="SF54-01")
    catalog.publish("Copper gossan elsewhere", bbox="-150,60,-149,61")
    catalog.change(catalog.publish("Gone copper gossan", sheet="SF54-01"), status="withdrawn")
    [message] = next_day()
    assert message["Subject"].startswith("1 new entry: ")
    assert re.findall(r"/entries/(\d+)", message.get_content()) == [str(new.catno)]

    catalog.change(new, abstract="Edited again")
    assert next_day() == []
    catalog.change(draft, status="published")
    [message] = next_day()
    assert re.findall(r"/entries/(\d+)", message.get_content()) == [str(draft.catno)]

    raw = dict(message.raw_items())
    assert raw["List-Unsubscribe-Post"] == "List-Unsubscribe=One-Click"
    leaving = urlsplit(re.fullmatch(r"<(http\S+)>", raw["List-Unsubscribe"])[1]).path
    assert leaving == link_in(message, "leave")
    program = app.test_client(use_cookies=False)
    assert "Stop this email" in program.get(leaving).text
    for kind in ("multipart/form-data", "application/x-www-form-urlencoded"):
        click = {"List-Unsubscribe": "One-Click"}
        assert program.post(leaving, data=click, content_type=kind).status_code == 200
        assert db.scalar(select(func.count(SubscriptionRow.id))) == 0
    catalog.publish("Later copper gossan", sheet="SF54-01")
    assert next_day() == []


def test_nobody_can_subscribe_someone_else(catalog, visitor, client, db, mailbox, next_day):
    answer = visitor().post(
        "/follow?q=cheap+pills", data={"email": "ana@example.org"}, follow_redirects=True
    )
    waiting = db.scalars(select(MailRow)).one()
    assert waiting.audience == subscriptions.AUDIENCE
    [message] = mailbox.received()
    link = link_in(message, "confirm")
    assert "pills" not in message.as_string()
    assert link not in answer.text
    # A mail scanner opens the link, and a post without the page's token is refused.
    assert "cheap pills" in client.get(link).text
    assert client.post(link).status_code == 400
    assert visitor().post(link[:-3]).status_code == 404
    catalog.publish("Cheap pills")
    assert next_day() == []

    db.execute(update(SubscriptionRow).values(asked_at=func.now() - dt.timedelta(days=3)))
    db.commit()
    assert visitor().post(link).status_code == 404
    next_day()
    assert db.scalar(select(func.count(SubscriptionRow.id))) == 0


def test_requests_are_rate_limited(visitor, mailbox):
    def ask(email):
        return reader.post(ASKED, data={"email": email})

    reader = visitor()
    refused = ask("ana@example.org\nBcc: bo@example.org")
    assert (refused.status_code, "Enter one email address" in refused.text) == (400, True)
    one_mailbox = [ask(f"A.na+{n}@example.org").status_code for n in range(6)]
    assert one_mailbox == [303] * 5 + [429]
    assert [ask(f"bo{n}@example.org").status_code for n in range(5)] == [303] * 4 + [429]
    assert len(mailbox.received()) == 9


def test_an_address_follows_so_many_searches_and_can_leave_all(follow, client, db, monkeypatch):
    monkeypatch.setattr(subscriptions, "MAX_FOLLOWED", 2)
    follow(email="bo@example.org")
    leaving = [follow(f"/follow?q={word}") for word in ("tin", "zinc", "lead")]
    assert [each.status_code for each in leaving] == [303, 303, 409]
    assert "Stop all 2 searches" in client.get(leaving[0].location).text
    client.post(leaving[0].location, data={"everything": "yes"})
    assert db.scalars(select(SubscriptionRow.email)).all() == ["bo@example.org"]


def test_a_search_that_can_no_longer_be_run_ends_with_a_message(catalog, db, follow, next_day):
    follow()
    db.execute(update(SubscriptionRow).values(parameters="sheet=gone:1"))
    db.commit()
    catalog.publish("Anything")
    [message] = next_day()
    assert "can no longer be run" in message.get_content()
    assert db.scalar(select(func.count(SubscriptionRow.id))) == 0


def test_without_a_mail_server_there_is_the_feed(catalog, client, visitor):
    address = re.search(r'href="(/follow[^"]*)"', client.get("/search?q=gossan").text)[1]
    page = client.get(address.replace("&amp;", "&")).text
    assert 'name="email"' not in page
    assert visitor().post(ASKED, data={"email": "ana@example.org"}).status_code == 400
    catalog.publish("Gossans")
    catalog.publish("Granites")
    feed = re.search(r'href="(/feed.atom\?[^"]*)"', page)[1].replace("&amp;", "&")
    assert [each.title for each in feedparser.parse(client.get(feed).data).entries] == ["Gossans"]
