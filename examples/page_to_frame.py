"""Find the wettest gauge on a scanned page of rainfall, and list the cells that a person should check first."""

from pathlib import Path

import digitrec

[table] = digitrec.read_tables(Path(__file__).with_name("page.png"))

# Without the headings and the totals.
rain = table.to_pandas().iloc[1:-1, 1:-1].astype(float).set_axis(["North", "South", "Mill"], axis="columns")
print(f"Most rain fell at {rain.sum().idxmax()}: {rain.sum().max():.1f} mm.")

for number, row in enumerate(table["rows"], 1):
    for cell in row:
        if cell["warning"]:
            print(f"Check {cell['text']} in row {number}. {cell['warning']}")
