"""What a person typed, as a query of the index of words."""

import re

_TERM = re.compile(r'(?:(?P<field>from|subject):)?(?:"(?P<phrase>[^"]*)"|(?P<word>\S+))')
_COLUMN_FILTERS = {None: "", "from": "sender: ", "subject": "subject: "}
_MAX_TERMS = 12
_MATCHES_NOTHING = '""'


def query(words: str) -> str:
    """What a person typed, as an FTS5 query in which nothing is an operator."""
    terms = []
    typed = list(_TERM.finditer(words.replace("\0", " ")))
    for match in typed[:_MAX_TERMS]:
        text = (match["phrase"] or match["word"] or "").replace('"', " ")
        if not re.search(r"[^\W_]", text):
            continue  # Only letters and digits are indexed.
        term = f'{_COLUMN_FILTERS[match["field"]]}"{text}"'
        if match["word"]:
            term += "*"  # A word finds those that it begins. A phrase must be exact.
        terms.append(term)
    return " ".join(terms) or _MATCHES_NOTHING
