"""The values of form fields."""

import pikepdf
import pytest
from pikepdf import Name
from PIL import ImageOps

from ippfax.producer.text.fonts import SANS, Face
from support.pdf_sources import annotated, faxed, form, words
from support.pictures import darkness, encode, inked
from support.produced import recognized, text_of

NEEDS_APPEARANCES = {"NeedAppearances": True}
MULTILINE, PASSWORD, RADIO, COMBO, COMB = 1 << 12, 1 << 13, 1 << 15, 1 << 17, 1 << 24


def field(value, **entries):
    return annotated("Widget", **{"FT": Name.Tx, "T": "sum", "V": value, "DA": "/Helv 14 Tf 0 g", **entries})


def read(source):
    page, notes = faxed(source, 200)
    return recognized(page).strip(), notes


@pytest.mark.parametrize("look", [None, "/Tx BMC EMC"])
def test_a_form_that_has_lost_its_dictionary_shows_its_values(look):
    assert read(field("4,711.00", look=look)) == ("4,711.00", [])


def test_an_outdated_appearance_gives_way_if_the_form_asks_for_that():
    assert read(field("900 ropes", look=words("500 ropes"), acroform=NEEDS_APPEARANCES)) == ("900 ropes", [])


def test_an_outdated_appearance_that_viewers_show_is_sent_with_a_warning():
    shown, (note,) = read(field("900 ropes", look=words("500 ropes"), acroform={}))
    assert shown == "500 ropes"
    assert note.startswith('page 1: the field "sum": it shows another text than its value')


def test_a_value_that_a_script_has_formatted_keeps_its_appearance():
    source = field("1234.5", look=words("$1,234.50"), acroform=NEEDS_APPEARANCES, AA={"/F": {"/JS": "format()"}})
    assert read(source) == ("$1,234.50", [])


def test_a_choice_shows_its_label():
    source = field("de", FT=Name.Ch, Ff=COMBO, Opt=[["fr", "France"], ["de", "Germany"]])
    assert read(source) == ("Germany", [])


def test_a_value_is_inherited_from_the_field():
    source = annotated("Widget", Parent={"/FT": Name.Tx, "/T": "to", "/V": "Depot"}, acroform={"DA": "/Helv 14 Tf"})
    assert read(source) == ("Depot", [])


def test_a_field_of_several_lines_keeps_them():
    assert read(field("Main Street\rSpringfield", Ff=MULTILINE))[0].splitlines() == ["Main Street", "Springfield"]


def test_a_turned_field_is_turned():
    page, _ = faxed(field("Depot", MK={"/R": 90}), 200)
    assert recognized(page.rotate(-90, expand=True)).strip() == "Depot"


def test_a_comb_has_a_character_in_each_cell():
    page, _ = faxed(field("123", Ff=COMB, MaxLen=4))
    assert [bool(inked(page.crop((left + 12, 0, left + 24, 72)))) for left in (0, 36, 72, 108)] == [True] * 3 + [False]


def test_a_password_is_not_shown():
    assert text_of(encode(field("sesame", Ff=PASSWORD), searchable=True)).split() == ["******"]


@pytest.mark.parametrize("value", ["Иван Петров", "Łódź, Wałęsa"])
def test_a_value_beyond_latin_1_is_drawn_in_full(value):
    page, notes = faxed(field(value, acroform=NEEDS_APPEARANCES))
    left, _, right, _ = inked(page)
    assert right - left == pytest.approx(Face(SANS, 14).width(value), abs=3)
    assert notes == []


@pytest.mark.parametrize("value", ["Müller 12", "Иван Петров", "שלום"])
def test_a_value_is_in_the_carried_text(value):
    carried = text_of(encode(field(value), searchable=True))
    assert sorted("".join(filter(str.isalnum, carried))) == sorted(value.replace(" ", ""))


def test_a_character_that_no_font_has_is_named_with_its_field():
    _, (note,) = faxed(field("a\U000f1234b"))
    assert note.startswith('page 1: the field "sum": its text: no font has')


def test_a_value_that_does_not_fit_gets_a_warning():
    _, notes = faxed(field("a long value " * 9))
    assert notes == ['page 1: the field "sum": its text does not fit, and is cut off']


@pytest.mark.parametrize("value, ticked", [(Name.Yes, True), (Name.Off, False)])
def test_a_check_box_without_an_appearance_shows_its_state(value, ticked):
    page, _ = faxed(field(value, FT=Name.Btn))
    assert bool(inked(page)) == ticked


def test_only_the_chosen_radio_button_is_on():
    def change(pdf):
        group = pdf.make_indirect(pikepdf.Dictionary(FT=Name.Btn, Ff=1 << 15, T="size", V=Name.Large))
        group.Kids = pdf.pages[0].Annots = [
            pikepdf.Dictionary(
                Subtype=Name.Widget, Parent=group, Rect=box, AP={"/N": {state: form(pdf, "0 0 144 72 re f")}}
            )
            for state, box in (("/Small", [0, 0, 72, 72]), ("/Large", [72, 0, 144, 72]))
        ]

    page, _ = faxed(annotated("Widget", change=change))
    assert inked(page) == (72, 0, 144, 72)


def test_a_black_box_over_a_field_covers_it():
    def change(pdf):
        pdf.pages[0].Annots.append({"/Subtype": Name.Square, "/Rect": [0, 0, 144, 72], "/IC": [0]})

    page, _ = faxed(field("Secret", DA="/Helv 14 Tf 0.5 g", acroform={}, change=change))
    assert darkness(ImageOps.invert(page)) == 0


def test_a_field_without_the_flag_to_print_is_sent_even_as_printed():
    page, _ = faxed(field("4711", acroform={}), annotations="printed")
    assert inked(page)


@pytest.mark.parametrize("value, flags, shown", [("sesame", PASSWORD, "******"), ("-", 0, "-"), ("€", 0, "€")])
def test_a_value_without_letters_is_drawn_in_an_empty_appearance(value, flags, shown):
    source = field(value, Ff=flags, look="/Tx BMC EMC", acroform={})
    assert text_of(encode(source, searchable=True)).split() == [shown]


AS_SHOWN = 'page 1: the field "pick": it shows another choice than its value, and is sent as it shows'
AS_VALUE = 'page 1: the field "pick": some viewers show an older choice in it, and its value is sent instead'


def buttons(value, states, acroform, names="abc", **entries):
    """A field with a button for each state, side by side. One that is on is black."""

    def change(pdf):
        flags = RADIO if len(states) > 1 else 0
        group = pdf.make_indirect(pikepdf.Dictionary(FT=Name.Btn, Ff=flags, T="pick", **entries))
        if value:
            group.V = Name(f"/{value}")
        group.Kids = pdf.pages[0].Annots = [
            pdf.make_indirect(
                pikepdf.Dictionary(
                    Subtype=Name.Widget,
                    Parent=group,
                    Rect=[48 * index, 0, 48 * index + 48, 72],
                    AS=Name(f"/{state}"),
                    AP={"/N": {f"/{names[index]}": form(pdf, "0 0 144 72 re f"), "/Off": form(pdf, "")}},
                )
            )
            for index, state in enumerate(states)
        ]
        pdf.Root.AcroForm.Fields = [group]

    return annotated("Widget", acroform=acroform, change=change)


def pressed(source):
    page, notes = faxed(source)
    return [index for index in range(3) if page.convert("L").getpixel((48 * index + 24, 36)) < 128], notes


STALE_BUTTONS = [
    pytest.param("c", ["a", "Off", "Off"], [2], [0], id="another radio button"),
    pytest.param("c", ["a", "Off", "c"], [2], [0, 2], id="the old radio button left on"),
    pytest.param("Off", ["a", "Off", "Off"], [], [0], id="a cleared radio group"),
    pytest.param("Off", ["a"], [], [0], id="a cleared check box"),
    pytest.param("a", ["Off"], [0], [], id="a ticked check box"),
]


@pytest.mark.parametrize("value, states, by_value, by_state", STALE_BUTTONS)
def test_buttons_follow_their_value_if_the_form_asks_for_that(value, states, by_value, by_state):
    assert pressed(buttons(value, states, NEEDS_APPEARANCES)) == (by_value, [AS_VALUE])


@pytest.mark.parametrize("value, states, by_value, by_state", STALE_BUTTONS)
def test_outdated_buttons_that_viewers_show_are_sent_with_a_warning(value, states, by_value, by_state):
    assert pressed(buttons(value, states, {})) == (by_state, [AS_SHOWN])


def test_a_value_that_names_no_button_changes_none():
    assert pressed(buttons("Yes", ["a"], NEEDS_APPEARANCES)) == ([0], [AS_SHOWN])


@pytest.mark.parametrize("acroform", [{}, NEEDS_APPEARANCES])
@pytest.mark.parametrize(
    "value, state, entries",
    [
        pytest.param("b", "b", {}, id="plain"),
        pytest.param(None, "b", {}, id="no value"),
        pytest.param("a", "a", {"names": "aaa"}, id="one name for all"),
        pytest.param("Large", "1", {"names": "012", "Opt": ["Small", "Large", "Huge"]}, id="numbered states"),
    ],
)
def test_buttons_that_agree_with_their_value_get_no_warning(value, state, entries, acroform):
    assert pressed(buttons(value, ["Off", state, "Off"], acroform, **entries)) == ([1], [])


FRUIT = ["apple", "pear", "plum"]
APPLE_HIGHLIGHTED = "0.7 g 0 50 144 18 re f 0 g" + words("apple", y=54) + words("pear", y=36) + words("plum", y=18)
# The same, but too involved for its rows to be read.
APPLE_MOVED = "1 0 0 1 0 1 cm " + APPLE_HIGHLIGHTED
STALE_LISTS = [{"look": APPLE_HIGHLIGHTED, "I": [0]}, {"look": APPLE_HIGHLIGHTED}, {"look": APPLE_MOVED, "I": [0]}]


def listed(value, **entries):
    """The rows that a list box shows, whether the first has a bar behind it, and the notes."""
    source = field(value, **{"FT": Name.Ch, "T": "pick", "Opt": FRUIT, **entries})
    page, notes = faxed(source)
    rows = text_of(encode(source, searchable=True)).strip().splitlines()
    return list(filter(None, rows)), page.convert("L").getpixel((120, 12)) < 220, notes


@pytest.mark.parametrize("stale", STALE_LISTS)
def test_a_list_shows_its_value_if_the_form_asks_for_that(stale):
    shown = listed(["pear", "plum"], acroform=NEEDS_APPEARANCES, **stale)
    assert shown == (["apple", "• pear", "• plum"], False, [AS_VALUE])


@pytest.mark.parametrize("stale", STALE_LISTS)
def test_an_outdated_list_that_viewers_show_is_sent_with_a_warning(stale):
    assert listed(["pear", "plum"], acroform={}, **stale) == (FRUIT, True, [AS_SHOWN])


@pytest.mark.parametrize("acroform", [{}, NEEDS_APPEARANCES])
def test_a_list_that_highlights_its_value_keeps_its_appearance(acroform):
    assert listed("apple", look=APPLE_HIGHLIGHTED, acroform=acroform) == (FRUIT, True, [])


def test_a_list_scrolls_to_its_choice():
    rows, _, notes = listed("row20", Opt=[f"row{number}" for number in range(30)])
    assert "• row20" in rows
    assert notes == []


def test_a_list_that_cannot_show_all_its_choices_gets_a_warning():
    _, _, notes = listed(["row1", "row20"], Opt=[f"row{number}" for number in range(30)])
    assert notes == ['page 1: the field "pick": its text does not fit, and is cut off']
