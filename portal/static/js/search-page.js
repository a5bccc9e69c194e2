// The search page works without this; it adds suggestions, the author facet and short addresses.

import { withQuery } from "./fetching.js";
import { filledIn, withOffer } from "./parameters.js";
import { loadWhenShown } from "./results.js";
import { suggestPlaces } from "./search-box.js";
import { carryUnsent } from "./unsent.js";

const form = document.getElementById("search-form");
const search = (pairs) => location.assign(withQuery(form.action, pairs));

form.addEventListener("submit", (event) => {
  event.preventDefault();
  search(filledIn(form));
});
suggestPlaces(document.querySelector(".search-box"), (place) => search(withOffer(filledIn(form), place)));
loadWhenShown(document);
carryUnsent(form);
