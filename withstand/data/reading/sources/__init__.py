"""Text files, workbooks and data frames, as rows or columns of typed cells."""
