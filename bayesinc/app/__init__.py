"""The point-and-click page.

The server holds each analysis as a `Form`: the settings that a settings file would hold, and the files that they name.
The browser holds nothing. It sends each thing that the user does to the page's `Desk`, and gets the whole screen back,
drawn from those settings.
"""
