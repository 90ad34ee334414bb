"""The scripts that are written without spaces between their words."""

# For a character class: Thai, Lao, Myanmar, Khmer, kana and Han.
UNSPACED = (
    "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3005-\u3007\u3040-\u30ff\u3400-\u4dbf\u4e00-\u9fff"
    "\uf900-\ufaff\uff66-\uff9f\U00020000-\U000323af"
)
# Korean has spaces, but joins nouns and particles, and Tesseract often puts a space after each syllable.
HANGUL = "\uac00-\ud7a3"
