"""Pages as training data: those that were reviewed, and those that someone has typed into a spreadsheet."""
