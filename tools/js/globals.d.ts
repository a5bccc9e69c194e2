// Declare here what a page loads with a script tag. `L` and `GeoJSON` come from their @types.
