"""Plant files and station tables, in and out."""
