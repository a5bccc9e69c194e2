// A search as a list of [name, value] pairs.

const PLACE = ["sheet", "place", "bbox", "west", "south", "east", "north", "point", "distance", "polygon", "shape"];

export const without = (pairs, ...names) => pairs.filter(([name]) => !names.includes(name));

export const valuesOf = (pairs, name) => pairs.filter(([each]) => each === name).map(([, value]) => value);

export const filledIn = (form) => [...new FormData(form)].filter(([, value]) => value.trim());

/** The same filters in another place. */
export const movedTo = (pairs, place) => [...without(pairs, ...PLACE, "page", "wider"), ...place];

/** The same search with a suggestion's filter. A place replaces the place so far. */
export const withOffer = (pairs, offer) =>
  offer.some(([name]) => PLACE.includes(name)) ? movedTo(pairs, offer) : [...without(pairs, offer[0][0], "page", "wider"), ...offer];

/** The filters that hold on any sheet. */
export const anywhere = (pairs) => without(pairs, ...PLACE, "relation", "match", "page", "wider", "sort");
