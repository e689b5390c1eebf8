"""Compiled ruin and recreate for one period with its sites fixed."""
