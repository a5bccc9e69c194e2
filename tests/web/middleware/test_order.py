"""The order of the request hooks, which `MIDDLEWARE` fixes and no file's name can change."""

from portal.web.middleware.auth import COOKIE


def names(hooks):
    return [hook.__name__ for hook in hooks[None]]


def test_the_hooks_before_a_view(app):
    assert names(app.before_request_funcs) == [
        "_refuse_nul",
        "_recognise",
        "_any_encoding_is_gzip",
        "_check_post",
        "_answer_repeat",
        "_refuse_if_off",
    ]


def test_the_hooks_after_a_view_end_with_the_commit(app):
    as_run = names(app.after_request_funcs)[::-1]
    compression = "after_request"
    assert as_run == [
        *("_to_tombstone", "_tell_caches", "_remember_answer", compression),
        *("_keep_private", "_allow_any_site", "commit"),
    ]


def test_a_nul_is_refused_before_the_cookie_or_the_form_is_looked_at(client, monkeypatch):
    looked_up = []
    monkeypatch.setattr(
        "portal.web.middleware.auth.user_of_token", lambda *given: looked_up.append(given)
    )
    client.set_cookie(COOKIE, "any")
    refused = client.post("/login?next=%00")
    assert (refused.status_code, "NUL" in refused.text, looked_up) == (400, True, [])
    client.get("/login")
    assert len(looked_up) == 1
