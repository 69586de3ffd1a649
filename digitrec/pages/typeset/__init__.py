"""The tables of a printed page, from its words and rules. Where the words come from makes no difference here.

`stated` takes them from a PDF's own text, and `seen` from a scan. `phrases` joins them, and `rules` finds the rules.
`bodies` gathers the figures that belong together, and `extent` adds their labels and headings. `columns` and `rows`
part a table, and `structure` fills its cells.

Lengths are in heights of a capital letter, unless they say otherwise.
"""
