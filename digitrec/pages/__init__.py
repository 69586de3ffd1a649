"""Turn a page into a spreadsheet: numbers, grids, cells, the export, the review, and learning from it."""
