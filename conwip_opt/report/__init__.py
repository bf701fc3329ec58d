"""Results for people: the terminal, charts, a page and a workbook."""
