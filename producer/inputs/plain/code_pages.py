"""Tells which of the older encodings, such as Windows-1251 or Shift JIS, a text is in."""

import codecs
import re

# The encodings in common use, by the names that notes give them. With fewer to choose from, chardet errs less often.
_WESTERN = "windows-1252"
_NEIGHBOURS = ("windows-1250", "windows-1254", "windows-1257", "iso-8859-2")
_LATIN = (_WESTERN, *_NEIGHBOURS, "windows-1258", "iso-8859-15", "cp437", "cp850", "cp852", "mac-roman")
_ENCODINGS = (
    *_LATIN,
    *("windows-1251", "koi8-r", "koi8-u", "cp866", "iso-8859-5"),
    *("windows-1253", "iso-8859-7", "windows-1255", "windows-1256", "iso-8859-6"),
    *("cp874", "cp932", "shift_jis_2004", "euc-jis-2004", "gb18030", "big5hkscs", "cp949"),
)
# chardet names a superset. Where the encoding that people know reads the text in the same way, that is named.
_FAMILIAR_NAMES = {
    "cp874": "tis-620",
    "cp932": "shift_jis",
    "shift_jis_2004": "shift_jis",
    "euc-jis-2004": "euc-jp",
    "big5hkscs": "big5",
    "cp949": "euc-kr",
}

# A few accents are too little for statistics: chardet takes "naïve" for Baltic, and "20 °C" for DOS. So a text
# whose letters in Windows-1252 are those of one Western language is taken to be in that, unless it is clearly
# that of a neighbour, such as Turkish.
_WESTERN_ALPHABETS = (
    "äöüßé",  # German.
    "àâæçéèêëîïôœùûü",  # French.
    "áéíñóúü",  # Spanish.
    "àçéèíïòóúü",  # Catalan.
    "áàâãçéêíóôõú",  # Portuguese.
    "àéèìòóù",  # Italian.
    "áéèëíïóöü",  # Dutch.
    "åäæéöøü",  # Danish, Finnish, Norwegian and Swedish.
    "áæðéíóöúýþ",  # Icelandic.
)
# What Western text does not have, and other encodings often give when they are read as Windows-1252.
_NOT_WESTERN = re.compile(
    r"""
      [\ufffd¤¦¨¬¯¸ˆ˜ƒ]                       # Undefined bytes, and signs that nobody types.
    | [^\x00-\x7f\xa0]{4}                     # A word in another alphabet.
    | (?<![A-Za-z])[À-ÿ]{2,3}(?![A-Za-z])
    | [a-z][À-ÖØ-Þ] | [a-z][ŠŒŽŸ]             # A capital inside a word.
    | [^\W\d][‚„†‡‰‹›¡¢£¥§©«±¶»¿¹³¼½¾][^\W\d]  # A sign inside a word.
    """,
    re.VERBOSE,
)
# A neighbour is clear if it has this score out of 1, and Windows-1252 has less than this share of that.
_MIN_NEIGHBOUR_SCORE = 0.03
_MAX_BEATEN_SHARE = 0.45
_ACCENTED = re.compile("[À-ÖØ-öø-ÿŠšŒœŽžŸ]")
# Text that has the letters of several Western languages, as a list of names does, needs this share of the best score.
_MIN_WESTERN_SHARE = 0.75
# Below this score chardet has recognised next to nothing.
_MIN_CONFIDENCE = 0.02
# Only the lines that are not ASCII tell encodings apart, and this much of them is plenty.
_SAMPLE_BYTES = 65_536


def detect(data: bytes) -> str | None:
    """The most likely encoding that decodes all the data, or None if none is likely."""
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    scores = _scores(sample)
    western = sample.decode(_WESTERN, "replace")
    if not _NOT_WESTERN.search(western):
        scores = {name: score for name, score in scores.items() if name in _LATIN}
        if _is_western(western, scores):
            return _WESTERN
    if max(scores.values(), default=0) < _MIN_CONFIDENCE:
        return None
    best = max(scores, key=scores.__getitem__)
    familiar = _FAMILIAR_NAMES.get(best, best)
    if data.decode(familiar, "replace") == data.decode(best, "replace"):
        return familiar
    return best


def _is_western(text: str, scores: dict[str, float]) -> bool:
    own_score = scores.get(_WESTERN, 0)
    letters = {letter.lower() for letter in _ACCENTED.findall(text)}
    if any(letters <= set(alphabet) for alphabet in _WESTERN_ALPHABETS):
        rival = max(scores.get(name, 0) for name in _NEIGHBOURS)
        return rival < _MIN_NEIGHBOUR_SCORE or own_score >= _MAX_BEATEN_SHARE * rival
    best_score = max(scores.values(), default=0)
    return best_score < _MIN_CONFIDENCE or own_score >= _MIN_WESTERN_SHARE * best_score


def _scores(sample: bytes) -> dict[str, float]:
    import chardet  # It takes 130 ms and 35 MB with its tables, and most text is UTF-8.

    names = {codecs.lookup(name).name: name for name in _ENCODINGS}
    scores = {}
    for result in chardet.detect_all(sample, ignore_threshold=True, include_encodings=_ENCODINGS, compat_names=False):
        if result["encoding"] and (name := names.get(codecs.lookup(result["encoding"]).name)):
            scores[name] = result["confidence"]
    return scores
