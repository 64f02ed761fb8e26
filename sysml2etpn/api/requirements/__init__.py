"""Requirements: their rules, where they are stated, and how each is judged."""
