"""What producer and consumer share: syntax, limits, the cache ledger and codecs."""
