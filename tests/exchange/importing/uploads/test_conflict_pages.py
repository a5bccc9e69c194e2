"""Old beside new in the preview, the answer to a question, settling and undoing, in the browser."""

import io
import re

TABLE = "id,title,year,rig\n1,Geology of Dobbyn,1990,A\n2,Soils of Camooweal,1991,B\n"
NEWER = "id,title,year,rig\n1,Geology of Dobbyn,1980,A\n2,Gravity survey,2005,B\n"


def test_from_preview_to_undo(client_as, run_jobs, catalog):
    client = client_as("administrator")

    def load(content, answer=None, **choices):
        sent = {"file": (io.BytesIO(content.encode()), "export.csv"), **choices}
        address = client.post("/staff/imports", data=sent).location
        run_jobs()
        preview = client.get(address).text
        client.post(f"{address}/confirm", data=answer)
        run_jobs()
        return preview, client.get(address).text

    load(TABLE, publish="yes")
    catalog.change(catalog.entry(1), year=1970)
    preview, report = load(NEWER, {"if_unsure": "replace"})
    for said in ("<ins>Gravity survey</ins>", "<del>1970</del>", "public sees at once", ">rig<"):
        assert said in preview
    assert catalog.entry(2).record.title == "Gravity survey"
    assert "<ins>1980</ins>" in client.get("/staff/imports/conflicts").text
    client.post("/staff/imports/conflicts", data={"first": 0, "last": 9, "side": "import"})
    assert catalog.entry(1).record.year == 1980
    undo = re.search(r"/staff/batches/undo/import/\d+", report)[0]
    assert undo in client.get("/staff/batches").text
    batch = client.post(undo).location
    assert "<ins>Soils of Camooweal</ins>" in client.get(batch).text
    client.post(batch)
    assert catalog.entry(2).record.title == "Soils of Camooweal"
