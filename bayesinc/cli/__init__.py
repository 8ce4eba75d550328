"""The command line: each command parses its flags, makes one library call and prints the result."""
