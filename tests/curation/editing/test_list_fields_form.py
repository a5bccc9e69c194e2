from portal.formats.record import LIST_FIELDS


def test_every_list_field_can_be_typed(catalog, client_as, entry_form):
    sent, expected = {"title": "Isa"}, {}
    for name, field in LIST_FIELDS.items():
        if field.parts:
            sent |= {f"{name}.{part}": [f"a {part}", f"b {part}"] for part in field.parts}
            expected[name] = tuple(field.item(*(f"{n} {p}" for p in field.parts)) for n in "ab")
        else:
            sent |= {"themes.name": ["a", "b"]} if name == "themes" else {name: "a\r\nb"}
            expected[name] = ("a", "b")
    form = entry_form(client_as("administrator"))
    assert set(sent) <= set(form.values)
    record = catalog.entry(int(form.send(sent).location.rpartition("/")[2])).record
    assert {name: getattr(record, name) for name in expected} == expected
