"""The search filters. `table` has a row for each, made of the parts in the other modules."""
