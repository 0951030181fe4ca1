"""MEI, which converter21 reads once its abbreviations have been written out."""
