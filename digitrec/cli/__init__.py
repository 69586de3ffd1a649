"""The commands: parse, call, print. Numerical libraries load only inside a command."""
