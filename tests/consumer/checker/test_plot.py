from xml.etree import ElementTree

from support.cli import ippfax as command
from support.conforming import complete


def test_the_plot_has_pages_bands_and_the_limit(tmp_path):
    command("check", "-", "--plot", tmp_path / "cache.svg", input=complete().bytes(), status=1)
    kinds = [element.get("class") for element in ElementTree.parse(tmp_path / "cache.svg").iter()]
    assert kinds.count("page") == 2
    assert kinds.count("band") == 1
    assert kinds.count("limit") == 1
    assert kinds.count("use") == 1
