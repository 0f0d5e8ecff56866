"""Internal. Files as people save them, to lines of text; and those lines to typed rows and rejects."""
