"""From other formats to topology files."""
