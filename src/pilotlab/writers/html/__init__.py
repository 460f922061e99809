"""HTML, for the screen and for WeasyPrint."""
