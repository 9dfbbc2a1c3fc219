"""Starting and joining ranks, messages between them, and reasons to stop."""
