"""What the paper's methods share: whole arcs, the route matrix and its random keys."""
