"""What goes into a search: a scenario's files, read, routed and made into a problem."""
