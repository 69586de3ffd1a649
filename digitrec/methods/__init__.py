"""Arrays in, arrays out. No method knows of files or the terminal."""
