"""`make translations`: brings each catalogue up to date with the code."""

from portal.web.translations import LANGUAGES, ORIGINAL, path_of
from portal.web.translations.messages import update

for language in LANGUAGES.keys() - {ORIGINAL}:
    print(f"{path_of(language)}: {len(update(language))} messages to translate")
