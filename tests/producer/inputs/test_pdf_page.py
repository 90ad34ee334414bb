"""Drawing the next page while this one is coded."""

from support.builder import ordinary_pdf
from support.pictures import encode, render


def test_pages_that_are_drawn_ahead_are_the_same_as_pages_drawn_alone():
    contents = [f"{number % 3 // 2} 0 0 rg {number * 2} 9 5 {9 + number} re f" for number in range(28)]

    def resize(pdf):
        pdf.pages[4].MediaBox = [0, 0, 72, 144]

    pages = render(encode(ordinary_pdf(*contents, size=(72, 72), change=resize)))
    for number, (page, content) in enumerate(zip(pages, contents, strict=True)):
        (alone,) = render(encode(ordinary_pdf(content, size=(72, 144 if number == 4 else 72))))
        assert page.tobytes() == alone.tobytes()
