"""The directed street graph, the stops on it, and the fastest paths between them."""
