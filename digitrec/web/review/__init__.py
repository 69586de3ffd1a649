"""The page on which a person checks what `table` has read."""
