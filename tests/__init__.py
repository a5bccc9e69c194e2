"""A regular package, or the one named `tests` that pygml installs would be found first."""
