"""Office documents as an input, which LibreOffice turns into PDF."""
