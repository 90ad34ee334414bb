"""What the inbox answers when a document in the spool is missing or has changed."""

import pytest

from ippfax.daemon.web.guards import _explain
from ippfax.model.errors import DocumentChanged, DocumentMissing


@pytest.mark.parametrize("kind, status", [(DocumentMissing, 404), (DocumentChanged, 500)])
def test_the_page_has_the_errors_own_words(kind, status):
    assert _explain(kind("the document of fax 1 is spoilt")) == (status, "The document of fax 1 is spoilt.")
