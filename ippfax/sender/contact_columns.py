"""Tells what the columns of a table of contacts hold, by their headings in the common languages."""

import functools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

# All patterns are for text as `_key` leaves it: in lower case, and without accents, spaces or punctuation.
# Some places and firms only end like the word.
_FAX = r"(?<!hali)(?<!fair)(?<!col)(?<!equi)fax|faks|telecopi|facsimil|факс|φαξ|传真|傳真|ファ[ック]*ス|팩스|פקס|فاكس"
_FULL_NAME = (
    r"(full|display|contact)?name|contact|fn|anzeigename|vollstandigername|kontakt"
    r"|(volledige|weergave)?naam|contactpersoon|nomcomplet|nomaafficher"
    r"|nombre(completo|mostrado|paramostrar|amostrar)|nome(completo|visualizzato|deexibicao|amostrar)"
    r"|(visnings|fullstandigt|fulde|fullt)?na[mv]n|visatnamn|(koko|naytto)?nimi|nazwa(wyswietlana)?|wyswietlananazwa"
    r"|imieinazwisko|zobrazovanejmeno|nev|отображаемоеимя|фио|氏名|表示名|姓名"
)
_GIVEN_NAME = (
    r"(first|given)name|vorname|voornaam|prenom|nombre(depila)?|(primeiro)?nome|nomeproprio|forna[mv]n|etunimi"
    r"|imie|(krestni)?jmeno|utonev|keresztnev|имя|名"
)
_FAMILY_NAME = (
    r"(last|family|sur)name|nachname|familienname|achternaam|familienaam|nom|nomdefamille|apellidos?|cognome"
    r"|sobrenome|apelido|ultimonome|e[ft]terna[mv]n|sukunimi|nazwisko|prijmeni|vezeteknev|фамилия|姓"
)
_COMPANY = (
    r"company(name)?|organi[sz]ation1?(name)?|firma|firmenname|unternehmen|bedrijf(snaam)?|organisatie"
    r"|societe|entreprise|empresa|compania|organizacion|societa|azienda|organizzazione|organizacao"
    r"|foretag|virksomhed|organisasjon|yritys|organisaatio|organizacja|spolecnost|ceg|организация|会社名|公司|单位"
)
# Dutch keeps "van der" apart, in a column that Outlook calls the middle name.
_INFIX = r"tussenvoegsels?|middelstenaam"
# Where no heading says fax, these may hold an address. Beside one that does, "address" is the postal one.
_LINK = r"ur[il]|destination"
_ADDRESS = r"address"
# Google gives each number's kind in a column of its own.
_PHONE_VALUE = r"phone(\d+)value"


@dataclass(frozen=True, kw_only=True)
class ChosenColumns:
    """The headings that the user has named. Several for the name are joined."""

    fax: str | None = None
    name: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Columns:
    """The places of the columns of each kind."""

    alias: list[int]
    chosen_name: list[int]
    name: list[int]
    given: list[int]
    infix: list[int]
    family: list[int]
    company: list[int]
    fax: list[int]
    labelled: list[tuple[int, int]]  # A column of labels, and that of their numbers.

    @property
    def has_name(self) -> bool:
        return any((self.alias, self.chosen_name, self.name, self.given, self.family, self.company))

    @property
    def has_fax(self) -> bool:
        return bool(self.fax or self.labelled)


def means_fax(label: str) -> bool:
    """Whether a heading or a number's label has the word for a fax, as workFax and Télécopie (bureau) do."""
    return bool(re.search(_FAX, _key(label)))


def same_headings(row: Sequence[str], headings: Sequence[str]) -> bool:
    return all(_key(cell) == _key(heading) for cell, heading in zip(row, headings, strict=False))


def columns_of(row: Sequence[str], chosen: ChosenColumns) -> Columns:
    """What each column holds, if this row is the headings."""
    keys = [_key(cell) for cell in row]

    def places(pattern: str) -> list[int]:
        return [place for place, key in enumerate(keys) if re.fullmatch(pattern, key)]

    def named(heading: str) -> list[int]:
        # "Fax #" and "Fax" have one key, so the very heading comes first.
        exact = [place for place, cell in enumerate(row) if cell.strip() == heading.strip()]
        return (exact or places(re.escape(_key(heading) or heading)))[:1]

    def name_places(pattern: str) -> list[int]:
        return [] if chosen.name else places(pattern)

    if chosen.fax:
        fax = named(chosen.fax)
        labelled = []
    else:
        fax = [place for place, cell in enumerate(row) if means_fax(cell)] or places(_LINK) or places(_ADDRESS)
        labelled = _labelled(keys)
    chosen_name = [place for heading in chosen.name for place in named(heading)]
    if len(chosen_name) < len(chosen.name):
        chosen_name = []
    return Columns(
        alias=name_places(r"alias|shortname"),
        chosen_name=chosen_name,
        name=name_places(_FULL_NAME),
        given=name_places(_GIVEN_NAME),
        infix=name_places(_INFIX),
        family=name_places(_FAMILY_NAME),
        company=name_places(_COMPANY),
        fax=fax,
        labelled=labelled,
    )


def _labelled(keys: list[str]) -> list[tuple[int, int]]:
    places = {key: place for place, key in enumerate(keys)}
    pairs = []
    for place, key in enumerate(keys):
        if match := re.fullmatch(_PHONE_VALUE, key):
            label = places.get(f"phone{match[1]}label", places.get(f"phone{match[1]}type"))
            if label is not None:
                pairs.append((label, place))
    return pairs


@functools.lru_cache(1024)
def _key(text: str) -> str:
    letters = re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text.casefold()))
    return unicodedata.normalize("NFC", letters)  # Korean syllables come apart too, and are put together again.
