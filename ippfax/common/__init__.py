"""Small helpers that know nothing of faxes: atomic files, records, safe text, vCard and back-off."""
