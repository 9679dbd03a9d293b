"""Monte-Carlo studies. Use them through `mimocore.sweep` and `mimocore.capacity`."""
