"""What the commands print. These load numerical libraries, so a command imports them only when it runs."""
