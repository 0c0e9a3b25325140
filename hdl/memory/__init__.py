"""A frame of state in external memory: the queues, the two kinds of port, and what is trusted."""
