"""Where a page's tables are, and what stands in each cell. Nothing here reads a symbol.

`sheet` flattens the page and parts its rules from its writing. `regions` finds the tables on it, `edges` their rows and
columns, and `cutting` gives each cell its writing.
"""
