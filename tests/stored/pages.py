"""What the administrator of a stored catalogue must find on its pages."""

from tests.support.accounts import PASSWORD


def unseen(client, pages):
    """The addresses that fail, or lack some of their phrases."""
    assert client.post("/login", data={"name": "tester", "password": PASSWORD}).status_code == 303
    wrong = []
    for path, phrases in pages.items():
        with client.get(path, follow_redirects=True) as page:
            shown = page.data.decode(errors="replace")
        lacking = [phrase for phrase in phrases if phrase not in shown]
        if lacking or page.status_code != 200:
            wrong.append((path, page.status_code, lacking))
    return wrong
