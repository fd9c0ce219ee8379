"""From a path or a stream to lines of text."""
