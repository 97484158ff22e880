"""Speed and memory, measured beside general-purpose optimisers. Run with ``make bench``."""
