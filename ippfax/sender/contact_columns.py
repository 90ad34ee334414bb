"""Tells what the columns of a table of contacts hold, by their headings in the common languages."""

import functools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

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


class Part(Enum):
    """A part of a telephone number that may have a column of its own."""

    COUNTRY = auto()
    AREA = auto()
    EXTENSION = auto()


# The first that matches counts, since Ländervorwahl has Vorwahl in it.
_PARTS = {
    Part.COUNTRY: (
        r"country(dial(l?ing)?|calling)?(code|prefix)?|int(ernationa)?l(code|prefix)"
        r"|land(es|er)(vorwahl|kennzahl)|land(s|e)?(nummer|code|kode?)|(indicatif|code)(du)?pays"
        r"|(codigo|prefijo|indicativo)(de|del|do)?pais|prefissointernazionale|maa(koodi|tunnus)"
        r"|kierunkowykraju|predvolbazeme|кодстраны"
    ),
    Part.AREA: (
        r"(area|city|std|dial(l?ing)?)code|area|prefix[eo]?|(orts)?vorwahl|ortsnetz(kennzahl)?|netnummer|kengetal"
        r"|indicati(f|vo)|prefijo|codigodearea|lada|prefisso|ddd|riktnummer|retningsnummer|suuntanumero"
        r"|kierunkowy|predvolba|кодгорода"
    ),
    Part.EXTENSION: (
        r"extensi?[oa][no]|extn?(?!er)|durchwahl|nebenstelle|dw$|toestel|poste|anexo|interno|ramal|anknytning"
        r"|alanumero|wewnetrzny|klapka|добавочныи"
    ),
}
# Without the word fax, these head a region or a title such as Dr.
_OTHER_MEANINGS = ("area", "prefix", "prefixe", "prefixo", "prefijo", "prefisso")
# What a heading has besides the name of its line, such as "business" or "2".
_NOT_THE_LINE = rf"tele(?=fa)|(?:{_FAX})[eua]?|n[uo]m+[be]*ro?|(?:nr|no|num|de|del|du)$|номер"


@dataclass(frozen=True, kw_only=True)
class FaxColumn:
    """A column that has a fax address, or a part of a number."""

    place: int
    part: Part | None = None
    line: str = ""  # The same for "Home fax" and "Home fax area code".
    is_shared: bool = False  # Its heading does not say fax, as in Area code, Phone, Fax.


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
    fax: list[FaxColumn]
    labelled: list[tuple[int, int]]  # A column of labels, and that of their numbers.

    @property
    def has_name(self) -> bool:
        return any((self.alias, self.chosen_name, self.name, self.given, self.family, self.company))

    @property
    def has_fax(self) -> bool:
        return bool(self.labelled) or any(not column.is_shared for column in self.fax)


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
        fax = [FaxColumn(place=place) for place in named(chosen.fax)]
        labelled = []
    else:
        fax = _fax_columns(keys) or [FaxColumn(place=place) for place in places(_LINK) or places(_ADDRESS)]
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


def _fax_columns(keys: list[str]) -> list[FaxColumn]:
    """The columns whose headings say fax, and with them any codes that serve all of a row's numbers."""
    own = [_fax_column(place, key) for place, key in enumerate(keys) if re.search(_FAX, key)]
    shared = [
        FaxColumn(place=place, part=part, is_shared=True)
        for place, key in enumerate(keys)
        for part in (Part.COUNTRY, Part.AREA)
        if key not in _OTHER_MEANINGS and re.fullmatch(_PARTS[part], key)
    ]
    return own + shared if own else []


def _fax_column(place: int, key: str) -> FaxColumn:
    for part, pattern in _PARTS.items():
        rest, count = re.subn(pattern, "", key)
        if count:
            return FaxColumn(place=place, part=part, line=re.sub(_NOT_THE_LINE, "", rest))
    return FaxColumn(place=place, line=re.sub(_NOT_THE_LINE, "", key))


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
