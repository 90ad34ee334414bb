import asyncio
from types import SimpleNamespace
from unittest import mock

import pytest
from aiohttp import MultipartReader, StreamReader

from ippfax.daemon.http.uploads import Body, UnreadableUpload
from support.api import FORM, form, part

pytestmark = pytest.mark.filterwarnings("ignore::aiohttp.BadContentDispositionHeader")

FILES = [b"one\r\n--almost a boundary", b"", b"three" * 20]
WHOLE = form(*(part("file", data, "a.txt") for data in FILES))


async def files_in(data, step):
    content = StreamReader(mock.Mock(), 2**16, loop=asyncio.get_running_loop())

    async def arrive():
        for start in range(0, len(data), step):
            content.feed_data(data[start : start + step])
            await asyncio.sleep(0)
        content.feed_eof()

    async def multipart():
        return MultipartReader({"Content-Type": FORM}, content)

    arriving = asyncio.create_task(arrive())
    body = Body(SimpleNamespace(multipart=multipart), 60)
    try:
        return [await body.field(each) async for each in body.parts()]
    finally:
        await arriving


@pytest.mark.parametrize("step", [1, 7, 30, 1000])
async def test_a_form_gives_the_same_files_however_it_is_split(step):
    assert await files_in(WHOLE, step) == FILES


async def test_a_form_that_is_cut_anywhere_is_refused():
    for length in range(len(WHOLE.rstrip())):
        with pytest.raises(UnreadableUpload):
            await files_in(WHOLE[:length], 1000)


async def test_a_file_whose_name_cannot_be_read_is_not_passed_over():
    with pytest.raises(UnreadableUpload, match="no name"):
        await files_in(form(part("file", b"one", "a.txt").replace(b"form-data; ", b"form data ")), 1000)
