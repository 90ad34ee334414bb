"""Text that the producer sets or carries: fonts, typesetting, recognition and invisible words."""
