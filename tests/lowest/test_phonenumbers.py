"""phonenumbers at work, as the product uses it. `make lowest` runs this on the lowest version that we allow."""

from support.cli import ippfax

TABLE = b"Name,Fax\nBerlin,030/1234567\nLondon,+44 020 7946 0000\nLocal,5550100\nLong,+1 212 555 0100 0101\n"


def test_phonenumbers_reads_national_and_international_numbers():
    done = ippfax("contact", "import", "-", "--country", "DE", "--json", input=TABLE)
    assert [item["address"] for item in done.json] == ["tel:+49301234567", "tel:+442079460000", "tel:5550100"]
    assert "too many digits" in done.err
