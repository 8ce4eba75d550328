"""From a command's name and its settings to one library call. The command line and the page both go this way."""
