"""Every form that another producer may write, with PDFium's picture as the right answer."""

import io

import pytest
from PIL import Image

import ippfax
from support import needs
from support.builder import Document
from support.pdfis_forms import FORMS
from support.pictures import by_mupdf, by_pdfium, difference, differences, ink, photo, render


@pytest.fixture(scope="module", params=FORMS)
def name(request):
    return request.param


@pytest.fixture(scope="module")
def fax(name):
    return FORMS[name]().bytes()


@pytest.fixture(scope="module")
def expected(name, fax):
    if name == "g4_parameters-0":  # PDFium believes a Rows that is below Height.
        return by_pdfium(FORMS["g4_parameters-1"]().bytes())
    return by_pdfium(fax)


def test_each_form_conforms(fax):
    assert ippfax.check(io.BytesIO(fax)).violations == []


@pytest.mark.parametrize("color", ["rgb", "gray"])
def test_each_form_looks_as_pdfium_draws_it(name, fax, expected, color):
    close = 1.2 if "origin" in name else 1  # There PDFium rounds a band up by one row, and blurs it.
    assert differences(render(fax, color=color), expected) < close


def test_each_form_keeps_its_shades_in_mono(fax, expected):
    assert differences(render(fax, color="mono"), expected, blur=15) < 3


@pytest.mark.parametrize("dpi", [100, 450])
def test_each_form_is_scaled_as_pdfium_scales_it(fax, dpi):
    assert differences(render(fax, dpi), by_pdfium(fax, dpi), blur=dpi // 20) < 4


def enlarged(entries):
    document = Document()
    image = document.bilevel(text=f"/ImageMask true{entries}")
    return render(document.page(image.drawn(), image).bytes(), 900, "gray")[0]


def test_an_image_is_enlarged_by_nearest_neighbour():
    assert difference(enlarged(""), ink().resize((900, 900))) == 0


def test_an_image_with_interpolate_is_enlarged_bilinearly():
    bilinear = ink().convert("L").resize((900, 900), Image.Resampling.BILINEAR)
    assert difference(enlarged(" /Interpolate true"), bilinear) < 0.1


@pytest.mark.parametrize("space, options, rule", [("/DeviceRGB", {}, "4.15"), (None, {"progressive": True}, "4.5")])
def test_what_breaks_a_rule_but_can_be_drawn_is_drawn(space, options, rule):
    document = Document()
    profile = document.profile()
    image = document.jpeg(photo(), space or f"[/ICCBased {profile}]", **options)
    objects = [image] if space else [image, profile]
    data = document.page(image.drawn(), *objects).bytes()
    assert differences(render(data), by_pdfium(data)) < 0.1
    assert [violation.rule for violation in ippfax.check(io.BytesIO(data)).violations] == [rule]


@pytest.fixture(scope="module")
def samples():
    paths = [path for path in sorted(needs.shared("pdfis-samples").glob("*.pdf")) if "damaged" not in path.name]
    assert len(paths) == 6
    return paths


def test_the_independent_samples_conform(samples):
    for path in samples:
        assert ippfax.check(path).violations == [], path.name


def test_the_independent_samples_look_as_others_draw_them(samples):
    for path in samples:
        data = path.read_bytes()
        ours = render(data)
        assert differences(ours, by_mupdf(data), blur=10) < 1.5, path.name
        assert differences(ours, by_pdfium(data), blur=10) < 1.5, path.name
