"""Readers and writers: one reader a format, one text decoder, one table reader."""
