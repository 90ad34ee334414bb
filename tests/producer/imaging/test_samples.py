"""The memory of drawn pages."""

from ippfax.producer.imaging import samples


def test_a_picture_gives_its_samples():
    assert samples.of(samples.gray_image((2, 1), bytearray(b"ab"))) == b"ab"


def test_a_cropped_picture_does_not_give_the_samples_of_the_whole():
    image = samples.gray_image((2, 1), bytearray(b"ab"))
    assert samples.of(image.crop((1, 0, 2, 1))) == b"b"


def test_a_changed_picture_does_not_give_its_old_samples():
    image = samples.gray_image((2, 1), bytearray(b"ab"))
    image.paste(0, (0, 0, 1, 1))
    assert samples.of(image) == b"\0b"


def test_a_buffer_is_used_again_only_when_its_picture_has_gone():
    buffers = samples.Buffers()
    view = buffers.take(2)
    image = samples.gray_image((2, 1), view)
    memory = view.obj
    del view
    image.info.clear()
    assert buffers.take(2).obj is not memory
    del image
    assert buffers.take(2).obj is memory
