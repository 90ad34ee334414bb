"""Files to page sources, to layers and bands, to PDF/is bytes."""
