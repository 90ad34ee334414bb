"""PDF as an input. PDFium draws the pages, and pikepdf finds and mends what PDFium would lose in silence."""
