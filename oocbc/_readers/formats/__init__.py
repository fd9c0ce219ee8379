"""Files with rules of their own, and how each is recognised."""
