import os
import re
from pathlib import Path

import pytest
from PIL import Image

from ippfax.sender.choices import EncodingChoices
from ippfax.sender.settings import Settings
from support import builder
from support.cli import ippfax, refused
from support.pictures import render
from support.produced import recognized, sizes, text_of


@pytest.fixture
def config():
    path = Path(os.environ["XDG_CONFIG_HOME"], "ippfax/config.toml")
    path.parent.mkdir(parents=True)
    return path


def test_the_users_own_name_and_defaults_come_from_a_file(shared_daemon, config):
    config.write_text('name = "Harbour Office"\ncover = true')
    assert ippfax("send", shared_daemon.url, "-", "--json", input=b"words").json["pages"] == 2
    assert shared_daemon.inbox()[-1]["sender"] == "Harbour Office"


def test_a_flag_overrides_a_default(shared_daemon, config):
    config.write_text("cover = true")
    assert ippfax("send", shared_daemon.url, "-", "--json", "--no-cover", input=b"words").json["pages"] == 1


def test_a_message_brings_a_cover_whatever_the_default():
    assert Settings(cover=False).fill_in(EncodingChoices(message="Hello"), None).options().cover


def test_a_mistyped_key_gets_a_suggestion(shared_daemon, config):
    config.write_text('nmae = "x"')
    refused("send", shared_daemon.url, "-", status=2, words="did you mean 'name'")


def test_a_default_cover_that_cannot_apply_is_mentioned(shared_daemon, config):
    config.write_text("cover = true")
    assert "gets no cover" in ippfax("send", shared_daemon.url, "-", input=builder.plain(2).bytes()).err


LETTERHEAD = 'organisation = "Harbour Office"\ntelephone = "555 0100"\nlogo = "logo.png"\nnotice = "Confidential"\n'


@pytest.fixture
def letterhead(config):
    config.write_text(f'name = "Ann Lee"\n{LETTERHEAD}')
    Image.new("RGB", (60, 20), "blue").save(config.with_name("logo.png"))


def previewed(folder, *flags):
    ippfax("send", "ippfax://fax.example.org", "-", "--preview", folder / "fax.pdf", *flags, input=b"words")
    return (folder / "fax.pdf").read_bytes()


def head_of(data):
    page = render(data)[0]
    return recognized(page.crop((0, 0, page.width, 135)))


def has_blue(data):
    page = render(data, 20, "rgb")[0]
    return any(blue - red > 200 for _, (red, _, blue) in page.getcolors(page.width * page.height))


def test_the_cover_has_the_letterhead_of_the_defaults_with_a_logo_from_beside_them(letterhead, tmp_path):
    data = previewed(tmp_path, "--cover", "--searchable")
    assert {"Ann", "Harbour", "0100", "Confidential"} <= set(text_of(data).split())
    assert has_blue(data)


def test_a_letterhead_in_the_defaults_brings_no_cover_but_is_in_the_head_line(letterhead, tmp_path):
    data = previewed(tmp_path)
    assert len(sizes(data)) == 1
    assert re.match(r"Ann Lee.*Harbour Office.*555 0100.*Page 1 of 1\s*$", head_of(data))


def test_an_empty_flag_takes_a_default_off_the_cover(letterhead, tmp_path):
    assert not has_blue(previewed(tmp_path, "--cover", "--logo", ""))


def test_the_head_line_has_no_made_up_uri(tmp_path):
    assert re.fullmatch(r"Ann Lee [^/@]* Page 1 of 1\s*", head_of(previewed(tmp_path, "--from", "Ann Lee")))


def test_the_head_line_has_a_uri_that_the_user_has_set(config, tmp_path):
    config.write_text('sender_uri = "ipps://fax.example.org"')
    assert "ipps://fax.example.org" in head_of(previewed(tmp_path))


def test_an_organisation_stands_in_for_a_name_that_is_not_set(shared_daemon):
    ippfax("send", shared_daemon.url, "-", "--organisation", "Harbour Office", "--no-cover", input=b"words")
    fax = shared_daemon.inbox()[-1]
    assert (fax["sender"], fax["pages"]) == ("Harbour Office", 1)


@pytest.mark.parametrize("field", ["organisation", "telephone", "logo", "notice"])
def test_a_flag_for_the_cover_brings_one_even_to_a_finished_fax(field):
    choices = EncodingChoices(**{field: "x"})
    assert choices.options().cover
    assert Settings(cover=False).fill_in(choices, None).options().cover
    assert choices.need_encoding


@pytest.mark.parametrize("flag", ["--organisation", "--telephone", "--logo", "--notice"])
def test_a_flag_that_would_show_nowhere_is_refused(flag):
    refused("encode", "-", "-o", "-", flag, "x", "--no-cover", status=2, words=f"{flag} goes on the cover")


def test_a_missing_default_logo_sends_nothing(unsent, config):
    config.write_text(LETTERHEAD)
    refused("send", unsent, "-", "--cover", input=b"words", status=1, words="logo.png: cannot be read")


def test_no_output_may_replace_the_logo(letterhead, config):
    refused("encode", "--cover", "-o", config.with_name("logo.png"), status=2, words="is an input too")


def test_encode_takes_the_letterhead_for_a_cover(letterhead):
    data = ippfax("encode", "--cover", "--searchable", "-o", "-").data
    assert {"Ann", "Harbour", "0100", "Confidential"} <= set(text_of(data).split())


def test_encode_takes_no_other_default(config):
    config.write_text('name = "Ann Lee"\nmedia = "a5"')
    data = ippfax("encode", "--cover", "--searchable", "-o", "-").data
    assert "Ann" not in text_of(data)
    assert sizes(data)[0][0] > 590
