"""The client of a `data.json` file."""

from portal.core.http.errors import RemoteError
from portal.exchange.harvesting.protocols.client import Item, short_key
from portal.exchange.harvesting.protocols.json_answers import fetch_json, json_item
from portal.exchange.harvesting.protocols.listings import Listing
from portal.formats import dcat_reader
from portal.formats.json_stream import Json
from portal.formats.json_values import mapping
from portal.formats.links import link


class Catalogue(Listing[Json]):
    """A client of one `data.json`."""

    def fetch_list(self) -> list[tuple[str, Json]]:
        datasets = fetch_json(self.url, self.limits, "data.json")[1].get("dataset")
        if not isinstance(datasets, list):
            raise RemoteError("The answer is not data.json: it has no datasets.")
        return [(short_key(dcat_reader.key_of(each)), each) for each in map(mapping, datasets)]

    def items_of(self, key: str, listed: Json) -> list[Item]:
        page = next((each.url for each in link(listed.get("landingPage"))), self.url)
        return [json_item(key, listed, dcat_reader.parse_record, page)]
