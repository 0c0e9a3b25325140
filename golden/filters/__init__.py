"""The papers' other filters, in software."""
