"""The names that users give their files."""

import re
import unicodedata

# Most file systems allow 255.
MAX_NAME_BYTES = 200


def file_name(given: str) -> str:
    """Sanitize an uploaded file's name for disks and headers: no folders, nothing invisible."""
    last = re.split(r"[/\\]", unicodedata.normalize("NFC", given))[-1]
    shown = "".join(
        c for c in last if unicodedata.category(c) not in ("Cc", "Cf", "Cs", "Zl", "Zp")
    )
    name = shown.strip(" .") or "file"
    if len(name.encode()) <= MAX_NAME_BYTES:
        return name
    suffix = found[0] if (found := re.search(r"(\.[A-Za-z0-9]{1,10}){1,2}$", name)) else ""
    return name.encode()[: MAX_NAME_BYTES - len(suffix)].decode(errors="ignore") + suffix
