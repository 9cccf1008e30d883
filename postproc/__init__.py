"""From a contact solution to the figures, files and plots that an engineer reads."""
