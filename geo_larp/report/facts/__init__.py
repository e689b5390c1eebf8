"""What several outputs state about a finished run, worked out once."""
