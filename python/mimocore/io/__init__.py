"""Networks and results in files. Use it through `mimocore.load_network` and its kin."""
